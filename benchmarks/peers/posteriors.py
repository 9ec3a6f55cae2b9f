"""The three posteriors, written out without bayesrel. `xp` is NumPy, JAX's NumPy or PyTensor."""

from pathlib import Path

import numpy as np

_FILES = Path(__file__).parents[2] / "bayesrel" / "data" / "files"
TIMES, TIMES_34 = (np.loadtxt(_FILES / f"{name}.csv", delimiter=",", skiprows=1)[:, 0] for name in ("ntds", "ntds34"))
END, GAPS_34 = TIMES[-1], np.diff(TIMES_34, prepend=0)
CHAINS, WARMUP = 4, 1000
# The shape and rate of each Gamma prior.
PRIORS = {
    "A": {"theta": (2, 0.05), "beta": (1, 100)},
    "B": {"theta": (81, 2.25), "mu": (756, 2.75), "lam": (100, 1)},
    "C": {"rate": (1, 10)},
}


def log_likelihood(case, xp, erfc, theta, beta=None, mu=None, lam=None):
    n = TIMES.size
    if case == "A":
        return n * xp.log(theta * beta) - beta * TIMES.sum() - theta * (1 - xp.exp(-beta * END))
    root = xp.sqrt(lam / (2 * END))
    found = (erfc(-root * (END / mu - 1)) + xp.exp(2 * lam / mu) * erfc(root * (END / mu + 1))) / 2
    squares = TIMES.sum() / mu**2 - 2 * n / mu + (1 / TIMES).sum()
    return n * xp.log(theta) + n / 2 * xp.log(lam) - lam * squares / 2 - theta * found


def in_order(rates, stays):
    """Two hidden states' draws, each (chain, draw, state), with the faster state first."""
    order = np.argsort(-np.asarray(rates), axis=-1)
    rates, stays = (np.take_along_axis(np.asarray(each), order, axis=-1) for each in (rates, stays))
    return {"fast": rates[..., 0], "slow": rates[..., 1], "stay fast": stays[..., 0], "stay slow": stays[..., 1]}
