"""What a fit says about the number and the places of the changes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, moment, whole
from bayesrel.distributions.empirical import Categorical
from bayesrel.errors import BayesrelError
from bayesrel.inference.history.posterior import HistoryPosterior
from bayesrel.inference.posterior import Marginal
from bayesrel.models.change_points.paths import UNUSED

_NEVER_VISITED = 1e-7  # A running average never quite forgets a number of changes that only the warm-up saw.


class ChangePosterior(HistoryPosterior):
    """A fit of `ChangePoints`.

    `post["changes"]` is their number. Predictions suppose that no further change comes.
    """

    def __getitem__(self, name: str) -> Marginal:
        if name != "changes" or name not in self.parameters:
            return super().__getitem__(name)
        # The running averages count every sweep, so they are more precise than the thinned draws.
        shares = self._state["visits"].mean(axis=0)
        visited = np.flatnonzero(shares > _NEVER_VISITED)
        return Categorical(name, visited, shares[visited] / shares[visited].sum())

    def locations(self, changes: int | None = None) -> Array:
        """Draws of the times of the changes.

        Parameters
        ----------
        changes : int, optional
            Keep only the draws that have this many.

        Returns
        -------
        ndarray
            Every change of every draw, in one row; or, given `changes`, an array (draw, change).

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureCounts(ends=[10, 20, 30, 40, 50, 60], counts=[9, 11, 10, 1, 0, 1])
        >>> model = br.models.ChangePoints(beta=1, changes=1)
        >>> post = model.fit(data, draws=200, seed=1, warmup=50, thin=1, check=False)
        >>> post.locations(1).shape
        (200, 1)
        """
        places = self._state["locations"]
        if changes is None:
            return places[places < UNUSED]
        rows = self._state["changes"] == whole(changes, "changes")
        if not rows.any():
            raise BayesrelError(f'No draw has {changes} changes. See post["changes"] for the likely numbers.')
        return places[rows, : int(changes)]

    def change_probability(self, start: float, stop: float) -> float:
        """The chance of at least one change between two times.

        Parameters
        ----------
        start, stop : float
            Times from the start of testing. `stop` may be inf.

        Returns
        -------
        float

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureCounts(ends=[10, 20, 30, 40, 50, 60], counts=[9, 11, 10, 1, 0, 1])
        >>> model = br.models.ChangePoints(beta=1, changes=1)
        >>> post = model.fit(data, draws=200, seed=1, warmup=50, thin=1, check=False)
        >>> round(post.change_probability(20, 40), 1)
        1.0
        """
        start, stop = moment(start, "start"), moment(stop, "stop", infinite=True)
        places = self._state["locations"]
        if stop < start:
            raise BayesrelError(f"stop is {stop:g}, which is before start, {start:g}.")
        return float(((places > start) & (places <= min(stop, self.data.end))).any(axis=1).mean())

    def mean_intensity(self, times: ArrayLike) -> Array:
        """The intensity, averaged over every number and placing of the changes.

        Parameters
        ----------
        times : array_like
            Times from the start of testing.

        Returns
        -------
        ndarray
            In failures per unit of time.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureCounts(ends=[10, 20, 30, 40, 50, 60], counts=[9, 11, 10, 1, 0, 1])
        >>> model = br.models.ChangePoints(beta=1, changes=1)
        >>> post = model.fit(data, draws=200, seed=1, warmup=50, thin=1, check=False)
        >>> post.mean_intensity([15, 55]).round(1)
        array([1.1, 0.1])
        """
        return self._curves(times, rates=True).mean(axis=1)


class OccasionalPosterior(HistoryPosterior):
    """A fit of `OccasionalChanges`. `post["changes"]` is the number of failures at which beta changed."""

    @property
    def change_probabilities(self) -> Array:
        """For each failure, the chance that beta changed there."""
        return self._state["changed"][:, 1:].mean(axis=0)
