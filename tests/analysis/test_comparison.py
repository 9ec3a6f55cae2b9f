"""What `compare` says about evidences that cannot be set side by side."""

import bayesrel as br
from bayesrel import models

RECORD = br.FailureTimes([2, 5, 11, 30], 35)


def test_a_default_prior_that_saw_the_failures_is_noted():
    rivals = {
        "length only": models.Homogeneous(),
        "saw the count": models.HiddenMarkov(1),
        "given": models.HiddenMarkov(1, br.Gamma(1, 5)),
        "history, length only": models.JelinskiMoranda(),
    }
    notes = br.compare(rivals, RECORD, draws=200, seed=1).note
    assert list(notes.index[notes != ""]) == ["saw the count"]
    assert "prior of rate" in notes["saw the count"]


def test_a_users_own_default_is_found_though_it_looks_only_at_the_times():
    class Peeking(models.Moranda):
        def _defaults(self, reference):
            return {"phi": br.Gamma(1, reference.times[0]), "delta": br.Beta(9, 1)}

    assert Peeking().priors_from_failures(Peeking().observe(RECORD)) == ["phi"]


def test_counts_are_noted_too_and_a_table_with_nothing_to_say_has_no_notes():
    counts = br.FailureCounts([1, 2, 4], [5, 3, 1])
    assert "prior of M" in br.compare([models.ChangePoints(beta=1)], counts, draws=200, seed=1).note.iloc[0]
    assert "note" not in br.compare([models.Homogeneous(), models.GoelOkumoto()], counts)
