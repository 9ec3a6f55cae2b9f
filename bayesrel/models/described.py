"""Models that are more than one formula, and so are described in words."""

from bayesrel._display import Card, ShownAsCard
from bayesrel.distributions.priors import Prior
from bayesrel.distributions.whole_priors import Rounded
from bayesrel.errors import BayesrelError, ImproperPosteriorError
from bayesrel.models.base import Fitted, Model, PriorLike


class DescribedModel(Model[Fitted], ShownAsCard):
    """Its priors must be proper, and lie within the ranges of their parameters."""

    def __init__(self, name: str, description: str, **priors: PriorLike) -> None:
        self.name = name
        self.description = description
        self._priors = self._checked_priors(priors)

    def _card(self) -> Card:
        return Card(f"{self.name}: {self.description}", self._prior_rows())

    def _checked_prior(self, name: str, value: PriorLike) -> Prior | float | None:
        """With no formula to examine, an improper posterior would go unnoticed."""
        prior, allowed = super()._checked_prior(name, value), self.ranges[name]
        if not isinstance(prior, Prior):
            return prior
        if not prior.proper:
            raise ImproperPosteriorError(
                f"The prior of {name}, {prior}, has infinite area. In {self.name} that can leave the posterior "
                "improper with nothing to show it. Give a proper prior, or leave it out to get the default."
            )
        if prior.support()[0] < allowed.lower or prior.support()[1] > allowed.upper:
            raise BayesrelError(f"{name} must be {allowed}, but its prior, {prior}, reaches outside that.")
        return Rounded(prior) if allowed.whole and not prior.discrete else prior
