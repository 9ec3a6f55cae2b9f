"""What the library raises and warns, in words meant for a student."""


class BayesrelError(ValueError):
    """A request that has no right answer. The message says what is wrong and what to try."""


class DataError(BayesrelError):
    """The failure record is not valid, or the model cannot have produced it."""


class ImproperPosteriorError(BayesrelError):
    """Prior times likelihood has infinite area, so there is no posterior distribution."""


class NoMaximumError(BayesrelError):
    """The likelihood has no highest point, so there is no maximum likelihood estimate."""


class BayesrelWarning(UserWarning):
    """A result was returned, but needs care."""


class DoubleCountingWarning(BayesrelWarning):
    """The prior was built from the very record that then updates it, so the intervals are too narrow."""


class NoGrowthWarning(BayesrelWarning):
    """The record shows no reliability growth, so it cannot tell how many faults are left."""


class ConvergenceWarning(BayesrelWarning):
    """The chains disagree, or hold too little information to trust."""
