"""The model with covariates, against brute force and against pysrat."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import bayesrel as br
from bayesrel.models import Covariates
from benchmarks.calibration.judging import calibrate, threshold
from benchmarks.calibration.replication import all_cases
from tests.support import BruteForce, assert_mean

ENDS, COUNTS = np.array([2, 3, 6, 7, 8, 12.0]), np.array([7, 9, 1, 5, 1, 4])
HOURS, LENGTHS = np.array([6, 9, 0, 7, 2, 20.0]), np.diff(ENDS, prepend=0)
DATA = br.FailureCounts(ENDS, COUNTS, effort={"hours": HOURS})
QUICK = {"draws": 400, "seed": 1, "check": False}


def chances(rate, effect, link, lengths=LENGTHS, hours=HOURS):
    """Of being found in each interval, one interval at a time. The logit's step is the first interval, 2."""
    left, found = 1.0, []
    for length, amount in zip(lengths, hours, strict=True):
        scaled = rate * np.exp(effect * amount / length)
        chance = -np.expm1(-scaled * length if link == "cloglog" else -length / 2 * np.log1p(2 * scaled))
        found.append(left * chance)
        left = left * (1 - chance)
    return found


def log_likelihood(theta, rate, effect, link):
    return sum(stats.poisson.logpmf(y, theta * p) for y, p in zip(COUNTS, chances(rate, effect, link), strict=True))


@pytest.mark.parametrize(
    ("link", "prior", "law"),
    [
        ("cloglog", br.Gamma(4, 0.1), stats.gamma(4, scale=10)),
        ("logit", br.LogNormal(3.5, 0.4), stats.lognorm(0.4, scale=math.exp(3.5))),
    ],
)
def test_the_posterior_matches_brute_force(link, prior, law):
    """With the default priors of the rate and the effect, written out from the docs."""
    mean, size = HOURS.sum() / 12, math.sqrt(np.sum(HOURS**2 / LENGTHS) / 12)

    def log_joint(theta, log_rate, effect):
        log_prior = stats.norm.logpdf(log_rate + effect * mean, -math.log(12), 1.5)
        log_prior = log_prior + stats.norm.logpdf(effect, 0, 2 / size) + law.logpdf(theta)
        return log_prior + log_likelihood(theta, np.exp(log_rate), effect, link)

    def ahead(theta, log_rate, effect):
        return theta * chances(np.exp(log_rate), effect, link, [*LENGTHS, 3], [*HOURS, 3 * 8])[-1]

    axes = {"theta": np.linspace(5, 200, 90), "log_rate": np.linspace(-8, 0, 60), "effect": np.linspace(-0.3, 0.9, 60)}
    grid = BruteForce(log_joint, **axes)
    post = Covariates(theta=prior, link=link, plan={"hours": 8}).fit(DATA, seed=1)
    assert abs(post.log_evidence - grid.log_evidence) < 4.5 * post.log_evidence_error < 0.05
    assert_mean(post.draws["theta"], grid.mean(lambda theta, **_: theta))
    assert_mean(np.log(post.draws["rate"]), grid.mean(lambda log_rate, **_: log_rate))
    assert_mean(post.draws["effect of hours"], grid.mean(lambda effect, **_: effect))

    means = ahead(post.draws["theta"], np.log(post.draws["rate"]), post.draws["effect of hours"])
    assert_mean(means, grid.mean(ahead))
    assert post.count(15).mean() == pytest.approx(means.mean())
    assert post.reliability(3) == pytest.approx(np.exp(-means).mean())
    found = post.draws["theta"] * np.array(chances(post.draws["rate"], post.draws["effect of hours"], link))
    assert post.mean_value(7).mean() == pytest.approx(found[:4].sum(axis=0).mean())
    assert post.count(math.inf).mean() == pytest.approx((post.draws["theta"] - found.sum(axis=0)).mean())


def test_the_evidences_error_is_its_spread():
    fits = [Covariates().fit(DATA, **QUICK | {"seed": seed}) for seed in range(12)]
    spread = np.std([fit.log_evidence for fit in fits], ddof=1) / np.mean([fit.log_evidence_error for fit in fits])
    assert 1e-4 < stats.chi2.cdf(11 * spread**2, 11) < 1 - 1e-4


@pytest.mark.parametrize("data", [br.datasets.load("ntds"), br.FailureCounts(ENDS, COUNTS), br.FailureTimes([], 9)])
def test_with_no_effort_it_is_goel_and_okumotos_model(data):
    post, exact = Covariates().fit(data, seed=1), br.models.GoelOkumoto().fit(data)
    assert abs(post.log_evidence - exact.log_evidence) < 4.5 * post.log_evidence_error
    assert_mean(post.draws["rate"] < exact["beta"].median(), 0.5)
    assert "no effort" in repr(post)


# With pysrat 0.2.7, for the links "logit" and "cloglog":
#     data = DMetricsData.from_dataframe(frame, metrics=["tc", "ctc", "cov", "ccov"], fault="fault")
#     fit = MFLogitNHPP().fit(data, reltol=1e-12, abstol=1e-10)  # or MFCloglogNHPP
# Each row has fit.params_, which are omega, the intercept and the four effects, and then fit.llf_.
PYSRAT = {
    (1, "logit"): [66.39384, -3.297894, 0.006964, 0.02247593, 10.03192, -16.77279, -37.1562025],
    (1, "cloglog"): [66.23776, -3.341488, 0.006672338, 0.02118079, 9.420124, -15.75222, -37.062395],
    (2, "logit"): [58.93577, -7.708398, 0.01388409, 0.003972329, -8.743072, -3.175112, -45.6304287],
    (2, "cloglog"): [58.88306, -7.666765, 0.01308091, 0.003777507, -6.987165, -2.840376, -45.7673],
    (3, "logit"): [52.00596, -6.719916, -0.001996001, 0.004919827, 29.73621, -1.897358, -45.7187614],
    (3, "cloglog"): [52.00238, -6.655894, -0.001857727, 0.004226566, 27.75737, -1.026563, -45.3927756],
}


@pytest.mark.parametrize(("number", "link"), PYSRAT)
def test_maximum_likelihood_agrees_with_pysrat(number, link):
    data = br.datasets.load(f"printer_{number}")
    tests, coverage = data.effort.values()
    effort = {"tc": tests, "ctc": np.cumsum(tests), "cov": coverage, "ccov": np.cumsum(coverage)}
    estimate = Covariates(link=link).mle(br.FailureCounts(data.ends, data.counts, effort=effort))
    theta, rate, *effects = estimate.params.values()
    assert [theta, math.log(rate), *effects] == pytest.approx(PYSRAT[number, link][:-1], rel=1e-3)
    assert estimate.log_likelihood == pytest.approx(PYSRAT[number, link][-1], abs=1e-6)


@pytest.mark.parametrize("name", ["printer_2", "printer_3"])
def test_where_pysrat_does_not_converge_there_is_no_maximum(name):
    data = br.datasets.load(name)
    with pytest.raises(br.NoMaximumError, match="theta has no limit"):
        Covariates().mle(data)
    assert np.all(np.diff([Covariates(theta=theta).mle(data).log_likelihood for theta in (1e2, 1e3, 1e4, 1e5)]) > 0)


@pytest.mark.parametrize("link", ["cloglog", "logit"])
def test_the_likelihood_the_derivation_and_the_simulation_agree_with_the_formula(link):
    model, truth = Covariates(["hours"], link=link), {"theta": 40, "rate": 0.05, "effect of hours": 0.2}
    assert model.log_likelihood(DATA, truth) == pytest.approx(log_likelihood(40, 0.05, 0.2, link))
    means = 40 * np.array(chances(0.05, 0.2, link))
    rng = np.random.default_rng(1)
    counts = np.array([model.simulate_counts(truth, DATA, rng).counts for _ in range(300)])
    assert np.all(np.abs(counts.mean(axis=0) - means) < 4.5 * np.sqrt(means / 300))

    steps = model.derive()
    s = steps.symbols
    known = {s["rate"]: 0.05, s["beta"][1]: 0.2, s.get("Delta", sp.Dummy()): 2}
    known |= {s["d"][i + 1]: LENGTHS[i] for i in range(6)} | {s["x"][i + 1, 1]: HOURS[i] / LENGTHS[i] for i in range(6)}
    assert 40 * float(steps["chance"].subs(s["i"], 4).doit().subs(known)) == pytest.approx(means[3])


def test_with_no_record_it_follows_the_plan():
    model, truth = Covariates(plan={"hours": 3}), {"theta": 4000, "rate": 0.05, "effect of hours": 0.2}
    hazard = 0.05 * math.exp(0.6)
    assert model.mean_value(5, truth) == pytest.approx(4000 * (1 - math.exp(-5 * hazard)))
    assert model.intensity(5, truth) == pytest.approx(4000 * hazard * math.exp(-5 * hazard))
    assert stats.kstest(model.simulate(truth, seed=1).times * hazard, "expon").pvalue > 1e-4
    known = Covariates(None, 4000, 0.05, {"hours": 0.2}, plan={"hours": 3})
    for system in (known.prior_predictive(9), known.fit(DATA).new_system()):
        assert system.count(5).mean() == pytest.approx(model.mean_value(5, truth))


@pytest.mark.parametrize("link", ["cloglog", "logit"])
def test_no_unit_matters(link):
    other = br.FailureCounts(ENDS * 24, COUNTS, effort={"hours": HOURS * 3.6e6})
    first, second = (Covariates(link=link).fit(data, **QUICK) for data in (DATA, other))
    assert first.log_evidence == pytest.approx(second.log_evidence, abs=1e-4)
    assert first.reliability(1) == pytest.approx(second.reliability(24), abs=1e-4)
    assert first.effects["hours"].mean() == pytest.approx(second.effects["hours"].mean() * 3.6e6 / 24, rel=1e-3)


def test_the_plan_is_recent_effort_unless_given():
    data = br.FailureCounts([1, 2, 5, 6], [5, 6, 1, 2], effort={"a": [2, 1, 10, 6], "b": [1, 0, 1, 0]})
    post = Covariates(plan={"b": 0.2}).fit(data, **QUICK)
    assert post.plan == pytest.approx({"a": (10 + 6) / 4, "b": 0.2})
    assert "4 of 'a' (recent), 0.2 of 'b'." in repr(post)
    with pytest.warns(br.BayesrelWarning, match="never has over 6"):
        assert post.with_plan({"a": 13}).plan == {"a": 13, "b": 0.2}
    paused = br.FailureCounts([1, 2, 3], [4, 2, 0], effort={"a": [4, 2, 0]})
    assert Covariates().fit(paused, **QUICK).plan == {"a": 2}


def test_a_constant_column_keeps_its_prior_and_changes_nothing():
    data = br.FailureCounts(ENDS, COUNTS, effort={"staff": 4 * LENGTHS, "unused": np.zeros(6)})
    post = Covariates().fit(data, seed=1)
    assert post.columns == ("staff",)
    assert "never varies" in repr(post)
    assert_mean(post.draws["effect of staff"] ** 2, (2 / 4) ** 2)
    assert abs(post.log_evidence - br.models.GoelOkumoto().fit(data).log_evidence) < 4.5 * post.log_evidence_error


def test_collinear_columns_share_one_effect():
    data = br.FailureCounts(ENDS, COUNTS, effort={"hours": HOURS, "minutes": 60 * HOURS})
    post = Covariates(effects={"hours": br.Normal(0, 0.3), "minutes": br.Normal(0, 0.4 / 60)}).fit(data, seed=1)
    single = Covariates(effects={"hours": br.Normal(0, 0.5)}).fit(DATA, seed=2)
    error = math.hypot(post.log_evidence_error, single.log_evidence_error)
    assert abs(post.log_evidence - single.log_evidence) < 4.5 * error
    assert "all but determine 'hours', 'minutes'" in repr(post)
    with pytest.raises(br.NoMaximumError, match="follows from the others"):
        Covariates().mle(data)


def test_a_record_with_no_failures_has_a_posterior_and_no_maximum():
    data = br.FailureCounts(ENDS, 0 * COUNTS, effort={"hours": HOURS})
    assert Covariates().fit(data, **QUICK).reliability(1) > 0.9
    with pytest.raises(br.NoMaximumError, match="no failures"):
        Covariates().mle(data)


def test_any_name_will_do_everywhere():
    names = ["theta", "<b>$h/day$ {0}"]
    data = br.FailureCounts(ENDS, COUNTS, effort=dict(zip(names, [HOURS, [1, 2, 1, 0, 3, 1]], strict=True)))
    post = pickle.loads(pickle.dumps(Covariates(names).fit(data, **QUICK)))
    assert list(post.effects) == names
    assert "<b>" not in post._repr_html_()
    terms = post.to_arviz().log_likelihood["count"].values
    assert terms.sum(axis=-1) == pytest.approx(post.model.log_likelihood(data, post.draws))
    for chart in (br.charts.prior_posterior, br.charts.traces, br.charts.reliability):
        assert chart(post).to_dict()
    rates = np.geomspace(1e-12, 1e9, 400)
    assert np.trapezoid(rates * post.prior_density("rate", rates), np.log(rates)) == pytest.approx(1, abs=1e-3)


def test_prequential_scores_add_up_to_the_evidence():
    model = Covariates(None, br.Gamma(4, 0.1), br.LogNormal(-3, 1), {"hours": br.Normal(0.2, 0.2)}, link="logit")
    scores = br.prequential(model, DATA, seed=1, start=4)
    whole, opening = model.fit(DATA, seed=2), model.fit(DATA.first(3), seed=3)
    error = math.hypot(scores.log_score_error(), whole.log_evidence_error, opening.log_evidence_error)
    assert abs(scores.log_score() - whole.log_evidence + opening.log_evidence) < 4.5 * error


def test_the_next_count_is_predicted_at_its_own_effort():
    post = Covariates().fit(DATA.first(5), **QUICK)
    ratios = np.exp(post.model.log_likelihood(DATA, post.draws) - post.model.log_likelihood(post.data, post.draws))
    assert post.next_count(DATA).pmf(COUNTS[5]) == pytest.approx(ratios.mean())
    with pytest.raises(br.BayesrelError, match="goes on"):
        post.next_count(post.data)


def test_the_survivals_of_a_score_ignore_the_plan():
    plans = [dict.fromkeys(DATA.effort, amount) for amount in (0, 0.1)]
    first, second = (br.prequential(Covariates(plan=plan), DATA, seed=1, start=6) for plan in plans)
    assert first.log_survivals == pytest.approx(second.log_survivals)


def test_the_calibration_cases_pass():
    results = [calibrate(case, 12) for case in all_cases() if case.name.startswith("Covariates")]
    assert min(result.p_values[result.worst] for result in results) >= threshold(results)


def test_bursts_are_pointed_out():
    assert "too narrow" in repr(Covariates().fit(br.datasets.load("printer_3"), **QUICK))
    assert "too narrow" not in repr(Covariates().fit(DATA, **QUICK))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Covariates(["days"]).fit(DATA), "no effort called 'days'. It has 'hours'"),
        (lambda: Covariates(plan={"days": 1}).fit(DATA), "no effort called 'days'"),
        (lambda: Covariates("hours").fit(br.datasets.load("ntds")), "It has none"),
        (lambda: Covariates(["a"]).fit(br.FailureCounts([1], [1], effort={"a": [0]})), "0 throughout"),
        (lambda: Covariates(["a", "a"]), "twice"),
        (lambda: Covariates([1]), "names of efforts"),
        (lambda: Covariates(["a/b", "a per b"]), "Rename"),
        (lambda: Covariates(["a"], plan={"b": 1}), "not among the columns"),
        (lambda: Covariates(plan={"a": -1}), "The plan for 'a'"),
        (lambda: Covariates(plan=3), "plan is a dict"),
        (lambda: Covariates(link="probit"), "link must be"),
        (lambda: Covariates(effects={"a": br.Flat()}), "infinite area"),
        (lambda: Covariates(["a"]).prior_predictive(5), "needs a plan for 'a'"),
        (lambda: Covariates().log_likelihood(DATA, {"theta": 1, "rate": 1, "effect of x": 1}), "no parameter called"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(br.BayesrelError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("name", "failures", "days", "tests"),
    [("printer_1", 66, 20, 828), ("printer_2", 58, 33, 2360), ("printer_3", 52, 30, 1916)],
)
def test_the_printer_records_are_as_published(name, failures, days, tests):
    data = br.datasets.load(name)
    assert (data.n, data.end, data.effort["test cases"].sum()) == (failures, days, tests)
