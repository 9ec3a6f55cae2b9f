"""Time empirical Bayes as the fleet grows: python -m benchmarks.fleets"""

import warnings
from functools import partial

import numpy as np

import bayesrel as br
from benchmarks.fits import median_milliseconds


def simulated_fleet(size: int) -> br.Fleet:
    rng, prior, model = np.random.default_rng(1), br.HuangBier(5, 7, 100), br.models.PowerLaw()
    return br.Fleet({str(i): model.simulate(prior.rvs(random_state=rng), end=1000, seed=rng) for i in range(size)})


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.DoubleCountingWarning)
    for size in (10, 100, 1000):
        fleet = simulated_fleet(size)
        two, three = (median_milliseconds(partial(br.empirical_bayes, fleet, form)) for form in (2, 3))
        print(f"{size:5} systems: two hyperparameters {two:6.1f} ms, three {three:6.1f} ms")
