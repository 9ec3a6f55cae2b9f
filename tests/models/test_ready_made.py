import ast
import pickle
import subprocess
import sys

import numpy as np
import pytest

import bayesrel as br
from bayesrel.models.poisson.ready_made import ReadyMade, StoredCurves, expression_of
from tests.support import MODELS, ROOT
from tools import store_curves


def test_the_stored_code_is_what_sympy_derives_today():
    stored = ast.parse(store_curves.FILE.read_text(encoding="utf-8"))
    is_fresh = ast.dump(stored) == ast.dump(ast.parse(store_curves.source()))
    assert is_fresh, "Run python tools/store_curves.py."


@pytest.mark.parametrize("kind", MODELS)
def test_stored_code_gives_the_numbers_of_the_same_formula_from_a_user(kind):
    stored, derived = kind().curves, br.NHPP(expression_of(*kind().written)).curves
    assert isinstance(stored, StoredCurves)
    assert (stored.names, stored.real, stored.scales) == (derived.names, derived.real, derived.scales)
    assert stored.rest_is_monotone == derived.rest_is_monotone
    rng, times = np.random.default_rng(1), np.geomspace(1e-6, 1e6, 9)
    signs = {name: rng.choice([-1, 1], (40, 1)) if name in stored.real else 1 for name in stored.names}
    params = {name: sign * rng.lognormal(0, 3, (40, 1)) for name, sign in signs.items()}

    def numbers(curves):
        with np.errstate(all="ignore"):
            total = curves.summed_log_intensity(times)(params)
        increments = [curves.log_increment(times, length, params) for length in (1.0, np.inf)]
        return np.hstack([curves.log_intensity(times, params), *increments, *total])

    np.testing.assert_array_equal(numbers(stored), numbers(derived))


def test_a_formula_that_is_not_yet_stored_is_derived():
    model = ReadyMade("Hyperbolic", "a * t / (b + t)", a=None, b=None)
    assert model.intensity(1, {"a": 8, "b": 3}) == pytest.approx(8 * 3 / 4**2)


def test_a_model_survives_pickling():
    model = br.models.GoelOkumoto()
    copy = pickle.loads(pickle.dumps(model))
    assert (copy.curves, copy.cdf) == (model.curves, model.cdf)


def test_a_first_fit_loads_no_more_than_it_needs():
    program = (
        "import sys, bayesrel as br; data = br.datasets.load('ntds')\n"
        "br.models.GoelOkumoto().fit(data).draws\n"
        "print(*{'scipy.special', 'scipy.optimize', 'bayesrel.models.history'} & set(sys.modules))\n"
        f"for name in {[kind.__name__ for kind in MODELS]}: getattr(br.models, name)()\n"
        "str(br.models.MusaOkumoto().fit(data))\n"
        "print(*{'sympy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT) == "\n\n"


@pytest.mark.parametrize("kind", MODELS)
def test_a_rough_mean_value_differs_only_where_it_is_tiny(kind):
    curves, rng = kind().curves, np.random.default_rng(1)
    params = {name: rng.lognormal(0, [1, 10, 60], (300, 3)) for name in curves.names}
    rough, careful = curves.log_mean_value(250.0, params, rough_if_tiny=True), curves.log_increment(0, 250, params)
    floor = np.log(1e-100)
    np.testing.assert_array_equal(np.maximum(rough, floor), np.maximum(careful, floor))
