"""The search for a peak and the grid that follows a ridge, on densities whose answers are known."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

from bayesrel.inference.quadrature.grid import integrate, survey
from bayesrel.inference.quadrature.search import scan_lines


def banana(u):
    """A narrow, curved ridge whose area is 1."""
    return stats.norm.logpdf(u[0], 1, 0.7) + stats.norm.logpdf(u[1], u[0] ** 2 / 2, 0.1)


@pytest.mark.parametrize("polish", [True, False])
def test_each_line_finds_the_place_and_width_of_its_own_peak(polish):
    rng = np.random.default_rng(1)
    centres, widths = rng.uniform(-20, 20, 50), 10 ** rng.uniform(-4, -1, 50)

    def log_density(u, which):
        return -(((u - centres[which, None]) / widths[which, None]) ** 2) / 2

    peaks = scan_lines(log_density, 50, polish=polish)
    assert (peaks.centre - centres) / widths == pytest.approx(0, abs=0.01)
    assert peaks.width == pytest.approx(widths, rel=0.01)
    assert peaks.height == pytest.approx(0, abs=0.01)


def test_a_finer_grid_follows_the_ridge_without_seeking_it_again():
    calls = []
    grid = integrate(survey(lambda u: calls.append(1) or banana(u), 2))
    calls.clear()
    finer = grid.finer([2, 2])
    assert len(calls) == 1
    assert finer.log_total == pytest.approx(0, abs=1e-6)


def test_a_finer_grid_seeks_the_ridge_when_the_one_it_was_given_is_wrong():
    grid = integrate(survey(banana, 2))
    misled = dataclasses.replace(grid, ridge=grid.ridge._replace(centre=grid.ridge.centre + 50))
    assert misled.finer([2, 2]).log_total == pytest.approx(0, abs=1e-6)
