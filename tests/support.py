"""Independent answers and shared lists for the tests."""

import tomllib
from pathlib import Path

import numpy as np
from scipy import stats

import bayesrel as br
from bayesrel.models.history import HistoryModel

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
LESSONS = sorted((ROOT / "lessons").glob("[0-9]*/[0-9]*.ipynb"))
# The lessons, with the start page and the glossary.
NOTEBOOKS = LESSONS + sorted((ROOT / "lessons").glob("[!.]*.ipynb"))
# OnEffort needs a model and an effort, which CurveOnEffort gives it.
ALL_MODELS = [getattr(br.models, name) for name in br.models.__all__ if name != "OnEffort"]
MODELS = [kind for kind in ALL_MODELS if issubclass(kind, br.NHPP)]
CURVES = [getattr(br.models, name)() for name in ("Homogeneous", "GoelOkumoto", "DelayedS", "MusaOkumoto", "PowerLaw")]
HISTORY_MODELS = [kind for kind in ALL_MODELS if issubclass(kind, HistoryModel)]


def name_of(notebook):
    """A notebook's path within a folder of lessons, such as "0-foundations/0.7-gibbs.ipynb"."""
    return notebook.relative_to(ROOT / "lessons").as_posix()


class CurveOnEffort(br.models.OnEffort):
    def __init__(self):
        super().__init__(br.models.GoelOkumoto(), [30, 10, 50], ends=[10, 20, 47])


def assert_mean(draws, expected, errors=4.5):
    """The mean of draws shaped (chain, draw) is within that many Monte Carlo standard errors."""
    draws = np.atleast_2d(np.asarray(draws, dtype=float))
    assert abs(draws.mean() - expected) < errors * br.sampling.mcse(draws), (draws.mean(), expected)


def assert_share(hits, expected, errors=4.5):
    """The share of independent trials that hit is within that many standard errors."""
    assert abs(np.mean(hits) - expected) <= errors * np.sqrt(expected * (1 - expected) / np.size(hits)), np.mean(hits)


def assert_uniform(values):
    assert stats.kstest(np.ravel(values), "uniform").pvalue > 1e-4


class BruteForce:
    """A posterior on a plain product grid, from formulas that are typed out in the test."""

    def __init__(self, log_joint, **axes):
        self.at = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij", sparse=True), strict=True))
        cells = np.prod(np.meshgrid(*map(np.gradient, axes.values()), indexing="ij"), axis=0)
        log_density = log_joint(**self.at)
        mass = np.exp(log_density - log_density.max()) * cells
        self.log_evidence = np.log(mass.sum()) + log_density.max()
        self.weights = mass / mass.sum()

    def mean(self, function):
        return float(np.sum(self.weights * function(**self.at)))
