"""What the library raises and warns, in words meant for a student."""


class BayesrelError(ValueError):
    """A request that has no right answer. The message says what is wrong and what to try.

    It is a ValueError, and the library's other errors derive from it.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.Gamma(0, 1)
    Traceback (most recent call last):
        ...
    bayesrel.errors.BayesrelError: Gamma's shape must be above 0, but it is 0.
    """


class DataError(BayesrelError):
    """The failure record is not valid, or the model cannot have produced it.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.FailureCounts(ends=[10, 20], counts=[3])
    Traceback (most recent call last):
        ...
    bayesrel.errors.DataError: ends has 2 values and counts has 1; give one of each.
    """


class ImproperPosteriorError(BayesrelError):
    """Prior times likelihood has infinite area, so there is no posterior distribution.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.models.Homogeneous(br.Reciprocal()).fit(br.FailureTimes([], end=10))
    Traceback (most recent call last):
        ...
    bayesrel.errors.ImproperPosteriorError: ...
    """


class NoMaximumError(BayesrelError):
    """The likelihood has no highest point, so there is no maximum likelihood estimate.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.models.GoelOkumoto().mle(br.FailureTimes([7, 9, 10]))  # Failures are speeding up.
    Traceback (most recent call last):
        ...
    bayesrel.errors.NoMaximumError: ...
    """


class BayesrelWarning(UserWarning):
    """A result was returned, but needs care. The library's other warnings derive from it.

    Examples
    --------
    >>> import bayesrel as br
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=br.BayesrelWarning):  # Stop at any of them.
    ...     post = br.models.Homogeneous().fit(br.datasets.load("ntds"))
    """


class DoubleCountingWarning(BayesrelWarning):
    """The prior was built from the very record that then updates it, so the intervals are too narrow.

    Examples
    --------
    >>> import bayesrel as br
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     fit = br.empirical_bayes(br.datasets.load("ntds"), hyperparameters=2)
    >>> issubclass(caught[0].category, br.DoubleCountingWarning)
    True
    """


class NoGrowthWarning(BayesrelWarning):
    """The record shows no reliability growth, so it cannot tell how many faults are left.

    Examples
    --------
    >>> import bayesrel as br
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     left = br.models.GoelOkumoto().fit(br.FailureTimes([10, 20, 30, 40])).remaining()
    >>> issubclass(caught[0].category, br.NoGrowthWarning)
    True
    """


class ConvergenceWarning(BayesrelWarning):
    """The chains disagree, or hold too little information to trust.

    Examples
    --------
    >>> import bayesrel as br
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     step = br.sampling.Metropolis(lambda state: -state["x"] ** 2)
    ...     run = br.sampling.sample(step, {"x": 0.0}, draws=40, seed=1)
    >>> issubclass(caught[0].category, br.ConvergenceWarning)
    True
    """
