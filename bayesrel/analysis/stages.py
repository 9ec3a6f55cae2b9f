"""Testing in stages, and deciding again after each: the optimal testing policy that Ruggeri and Soyer ask for.

Let m(t) be a scale times a known curve. Given a Gamma posterior for the scale, all that further testing teaches is in
the count of further failures. So the best policy follows by backward induction (Bellman, 1957) over that one count.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesrel._checks import Array, positive, whole
from bayesrel._display import Card, ShownAsCard, chance, figure, plural, with_unit
from bayesrel.analysis.release import Terms, expected_costs, release_terms
from bayesrel.distributions.counts import log_count_pmf
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import Posterior, require_posterior
from bayesrel.models.poisson.posterior import PoissonPosterior

# Each stage needs a table of counts by counts. These limits keep that within memory, and to some seconds in all.
_MOST_COUNTS, _MOST_CELLS = 3000, 200_000_000
# The tables stop at the count whose chance of being passed is this small.
_NEGLIGIBLE = 1e-10


class Outlook(NamedTuple):
    """What we expect today. Each array has an entry for 0, 1, 2, ... stages done.

    `shape` is that of the scale's Gamma posterior. `so_far` holds the failures expected in those stages, and `in_field`
    those expected in the field if we then release.
    """

    shape: float
    so_far: Array
    in_field: Array

    def factor(self, done: int, counts: Array) -> Array:
        """The scale's posterior mean after this many further failures, over its mean today.

        Every expected count is proportional to the scale, so this Gamma update applies to them all.
        """
        return (1 + counts / self.shape) / (1 + self.so_far[done] / self.shape)

    def next_stage(self, done: int, counts: Array) -> tuple[Array, Array]:
        """For each count so far: the mean of the next stage's failures, and the chance of each count after it."""
        means = (self.so_far[done + 1] - self.so_far[done]) * self.factor(done, counts)
        added = counts - counts[:, None]
        with np.errstate(divide="ignore"):
            log_chances = log_count_pmf(added.clip(0), np.log(means)[:, None], self.shape + counts[:, None])
        return means, np.where(added >= 0, np.exp(log_chances), 0)


def backward_induction(outlook: Outlook, counts: Array, stage: float, terms: Terms) -> tuple[Array, float]:
    """The best rule for when to stop, worked out from the last stage back to the first.

    Let V_k(y) be the least expected cost from now on, after k stages in which y failures came. After the last stage we
    must release. Before it, we take the cheaper of our two choices::

        V_k(y) = min(the cost of releasing now, the cost of one more stage + E[V_(k+1)(y + its failures)])

    Returns
    -------
    thresholds : ndarray
        For each k, the least y among `counts` at which to go on testing.
    expected_cost : float
        V_0(0).
    """

    def cost_of_releasing(done: int) -> Array:
        return terms.field_failure_cost * outlook.in_field[done] * outlook.factor(done, counts)

    stages = outlook.so_far.size - 1
    thresholds = np.full(stages + 1, math.inf)
    costs = cost_of_releasing(stages)
    for done in reversed(range(stages)):
        means, chances = outlook.next_stage(done, counts)
        cost_of_stage = terms.test_cost * stage + terms.test_failure_cost * means
        going_on = cost_of_stage + _expectation(costs, counts, means, chances)
        stopping = cost_of_releasing(done)
        # The gain from going on is convex in the count, so one threshold is the whole rule.
        thresholds[done] = counts[going_on < stopping].min(initial=math.inf)
        costs = np.minimum(going_on, stopping)
    return thresholds, float(costs[0])


class StagedRelease(ShownAsCard):
    """What `br.staged_release` returns. It displays the rule, and what it is worth.

    Attributes
    ----------
    thresholds : ndarray
        For 0, 1, 2, ... stages done, the fewest further failures at which to go on testing. With fewer, release. It
        is inf where no count that could plausibly come would justify another stage.
    expected_cost : float
        The expected cost from now on, under this rule.
    stopping_chances : ndarray
        The probability that the release comes after 0, 1, 2, ... stages.
    stages_once : int
        The best number of stages, if it had to be fixed today.
    cost_once : float
        The expected cost of that fixed plan.
    stage : float
        The length of a stage.
    """

    def __init__(self, posterior: PoissonPosterior, stage: float, stages: int, terms: Terms) -> None:
        self.stage = stage
        self._unit = posterior.data.unit
        waits = stage * np.arange(stages + 1)
        in_field = posterior.expected_failures(terms.life, waits, frozen=not terms.fixes_in_field)
        outlook = Outlook(posterior.target.shape, posterior.expected_failures(waits), in_field)
        if not np.isfinite(in_field).all():
            raise BayesrelError(f"{posterior.model.name} expects infinitely many failures in that life. Shorten it.")
        counts = _plausible_counts(posterior, waits[-1], stages)

        fixed_plans = np.asarray(sum(expected_costs(posterior, waits, terms).values()))
        self.stages_once = int(fixed_plans.argmin())
        self.cost_once = float(fixed_plans.min())

        self.thresholds, expected_cost = backward_induction(outlook, counts, stage, terms)
        self.expected_cost = min(expected_cost, self.cost_once)  # Only rounding could put it above.
        self.stopping_chances = _stopping_chances(outlook, counts, self.thresholds)

    @property
    def saving(self) -> float:
        """What deciding again after each stage is worth, over deciding once."""
        return self.cost_once - self.expected_cost

    @property
    def release_now(self) -> bool:
        """Whether even the first stage is not worth its cost."""
        return not self.keep_testing(0, 0)

    def keep_testing(self, stages_done: int, failures: int) -> bool:
        """Whether to test for another stage.

        Parameters
        ----------
        stages_done : int
            The stages since the record ended.
        failures : int
            The failures in all of those stages together.

        Returns
        -------
        bool

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto(beta=0.006).fit(br.FailureTimes([9, 21], end=30))
        >>> costs = {"test_cost": 1, "test_failure_cost": 5, "field_failure_cost": 60, "life": 1000}
        >>> policy = br.staged_release(post, stage=50, stages=10, **costs)
        >>> policy.keep_testing(3, 0), policy.keep_testing(3, 12)
        (False, True)
        """
        stages_done, failures = whole(stages_done, "stages_done"), whole(failures, "failures")
        if stages_done >= self.thresholds.size:
            raise BayesrelError(f"The policy has {self.thresholds.size - 1} stages, but stages_done is {stages_done}.")
        return bool(failures >= self.thresholds[stages_done])

    def _card(self) -> Card:
        length = with_unit(self.stage, self._unit or "time units", 4)
        title = "Release now" if self.release_now else f"Test for {length}, and decide again"
        last_likely = int(np.flatnonzero(self.stopping_chances > 0.001).max())
        rows = [
            [str(done), _rule(self.thresholds[done]), chance(self.stopping_chances[done])]
            for done in range(last_likely + 1)
        ]
        worth = (
            f"The expected cost is {figure(self.expected_cost)}. The best plan fixed today, "
            f"{plural(self.stages_once, 'stage')}, costs {figure(self.cost_once)}, so deciding again saves "
            f"{figure(self.saving)}."
        )
        return Card(title, rows, ["stages done", "go on testing", "chance of releasing here"], [worth])


def staged_release(
    posterior: Posterior,
    *,
    stage: float,
    stages: int,
    test_cost: float,
    test_failure_cost: float,
    field_failure_cost: float,
    life: float,
    fixes_in_field: bool = True,
) -> StagedRelease:
    """Find the best rule for testing in stages, and what it saves over fixing the release date today.

    After each stage the rule looks at the failures since the record ended, and either releases or tests for another.
    The costs are those of `br.release`.

    Parameters
    ----------
    posterior : Posterior
        Of a Poisson process in which only the scale is unknown, with a Gamma, flat, reciprocal or default prior.
        One count is then all that a decision needs.
    stage : float
        The length of a stage, in the unit of the data.
    stages : int
        The most stages that there is time for.
    test_cost : float
        The cost of testing for one unit of time.
    test_failure_cost, field_failure_cost : float
        The cost of one failure in test, and of one in the field.
    life : float
        The time in the field, from the release.
    fixes_in_field : bool
        Whether faults are still fixed after the release.

    Returns
    -------
    StagedRelease

    See Also
    --------
    bayesrel.analysis.stages.backward_induction : How the rule is found.

    Notes
    -----
    The rule is exact, but only for the parameters that you fixed. Fixing them overstates what you know, so try a few
    values. The saving grows with the uncertainty in the number of faults, and is near 0 after a long record.

    The rule takes no reliability requirement, and allows for at most 3,000 further failures.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto(beta=0.006).fit(br.FailureTimes([9, 21], end=30))
    >>> costs = {"test_cost": 1, "test_failure_cost": 5, "field_failure_cost": 60, "life": 1000}
    >>> policy = br.staged_release(post, stage=50, stages=10, **costs)
    >>> policy.thresholds[:5], round(policy.saving, 1)
    (array([0., 0., 2., 5., 8.]), 23.3)
    """
    posterior = require_posterior(posterior)
    if not isinstance(posterior, PoissonPosterior) or posterior.target.dimension or not posterior.target.scale:
        raise BayesrelError(
            "A staged policy needs one count to be all that testing teaches. That holds for a Poisson process whose "
            "only unknown is a scale with a Gamma or default prior, so fix the other parameters, as in "
            "GoelOkumoto(beta=0.01). For any other model, call br.release again after each stage."
        )
    terms = release_terms(test_cost, test_failure_cost, field_failure_cost, life, fixes_in_field=fixes_in_field)
    return StagedRelease(posterior, positive(stage, "stage"), whole(stages, "stages", minimum=1), terms)


def _plausible_counts(posterior: Posterior, longest: float, stages: int) -> Array:
    """The counts of further failures to tabulate, from 0 to two past the highest that could plausibly come."""
    most = posterior.count(posterior.data.end + longest).isf(_NEGLIGIBLE) + 2
    # However few the counts, a stage takes about as long as a table of 100 by 100.
    if most > _MOST_COUNTS or stages * max(most, 100) ** 2 > _MOST_CELLS:
        raise BayesrelError(
            f"Up to {most:,.0f} failures could come in {plural(stages, 'stage')}, which is too much to tabulate. Plan "
            "fewer or shorter stages."
        )
    return np.arange(most + 1)


def _expectation(costs: Array, counts: Array, means: Array, chances: Array) -> Array:
    """The expected cost after the next stage, for each count before it.

    Past the last count in the table, the cost goes on as a straight line. We know the mean of a line exactly, so we use
    the table only for the cost's departure from it.
    """
    slope = costs[-1] - costs[-2]
    line = costs[-1] + slope * (counts - counts[-1])
    return chances @ (costs - line) + line + slope * means


def _stopping_chances(outlook: Outlook, counts: Array, thresholds: Array) -> Array:
    """The chance of releasing after each stage, found by carrying the count's distribution forward under the rule."""
    testing = (counts == 0).astype(float)
    stopped = []
    for done, threshold in enumerate(thresholds):
        stopped.append(testing[counts < threshold].sum())
        if done + 1 < thresholds.size:
            testing = np.where(counts >= threshold, testing, 0) @ outlook.next_stage(done, counts)[1]
    return np.array(stopped)


def _rule(threshold: float) -> str:
    if threshold == math.inf:
        return "no"
    return f"after {plural(int(threshold), 'more failure')} or over" if threshold else "yes"
