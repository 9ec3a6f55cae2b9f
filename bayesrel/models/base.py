"""What every kind of model can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from bayesrel._checks import Seed
from bayesrel.data.records import FailureTimes, Record
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import Posterior

PriorLike = Any
"""A prior, a frozen scipy.stats law, a number that fixes the parameter, or None for the default."""


class Model(ABC):
    name: str
    _priors: dict[str, Any]

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self._priors)

    @property
    def priors(self) -> dict[str, Any]:
        """What each parameter was given. None stands for the default, which depends on the length of the record."""
        return dict(self._priors)

    @abstractmethod
    def fit(
        self, data: Record, method: str = "auto", draws: int = 4000, seed: Seed = None, *, progress: bool = True
    ) -> Posterior: ...

    @abstractmethod
    def simulate(self, params: Mapping[str, Any], end: float | None = None, seed: Seed = None) -> FailureTimes: ...

    def _prior_rows(self) -> list[tuple[str, str]]:
        return [(name, "default prior" if prior is None else in_words(prior)) for name, prior in self._priors.items()]


def in_words(prior: object) -> str:
    return f"fixed at {prior:g}" if isinstance(prior, float) else str(prior)


def require_model(model: object) -> Model:
    if isinstance(model, type) and issubclass(model, Model):
        raise BayesrelError(f"{model.__name__} is a kind of model. Call it to get one: {model.__name__}().")
    if not isinstance(model, Model):
        raise BayesrelError(f"Expected a model, such as br.models.GoelOkumoto(), but got a {type(model).__name__}.")
    return model
