"""Warnings that point at the user's own line, however deep in the package they arise."""

import inspect
import warnings

from bayesrel.errors import BayesrelWarning


def warn(message: str, category: type[Warning] = BayesrelWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("bayesrel", "functools"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
