import numpy as np
import pytest
from helpers import SQUARE, bowl
from scipy import optimize

import trego

METHOD = {"method": trego.scipy_method, "bounds": SQUARE, "options": {"maxfev": 25, "seed": 0}}


def test_as_a_method_of_scipy():
    points, results = [], []
    common = {"args": (0.2,), "method": trego.scipy_method, "options": {"maxfev": 30, "seed": 0}}
    result = optimize.minimize(
        lambda x, shift: bowl(x - shift),
        [0.1, 0.1],
        bounds=optimize.Bounds(0, 1),
        constraints={"type": "ineq", "fun": lambda x: 0.4 - x[0]},
        callback=points.append,
        **common,
    )
    np.testing.assert_allclose(result.x, [0.4, 0.5], atol=1e-2)
    np.testing.assert_array_equal(points[-1], result.x)
    optimize.minimize(
        lambda x, shift: bowl(x),
        [0, 0],
        bounds=SQUARE,
        callback=lambda intermediate_result: results.append(intermediate_result.nfev),
        **common,
    )
    assert results == list(range(1, 31))
    with pytest.raises(ValueError, match="bounds"):
        optimize.minimize(bowl, [0, 0], **common)


@pytest.mark.parametrize(
    ("constraints", "first", "best"),
    [
        ((), [1, 0], [0.3, 0.3]),
        ({"type": "ineq", "fun": lambda x: x[1] - x[0] - 0.2}, [0.4, 0.6], [0.2, 0.4]),
        (
            {"type": "eq", "fun": lambda x, total: x.sum() - total, "args": (0.8,)},
            [0.8, 0],
            [0.4, 0.4],
        ),
    ],
)
def test_a_start_outside_is_moved_inside(constraints, first, best):
    result = optimize.minimize(bowl, [7, -2], constraints=constraints, **METHOD)
    np.testing.assert_allclose(result.x, best, atol=2e-3)
    np.testing.assert_allclose(result.xs[0], first, atol=0.1)
    assert (result.status, result.nit) == (0, (result.phases != "design").sum())


def test_basinhopping_may_jump_out_of_the_bounds():
    result = optimize.basinhopping(bowl, [0.9, 0.9], 2, stepsize=5, minimizer_kwargs=METHOD, seed=0)
    assert result.fun < 1e-6


def test_an_unknown_option_brings_scipys_warning():
    with pytest.warns(optimize.OptimizeWarning, match="xatol"):
        result = optimize.minimize(bowl, [0, 0], **METHOD | {"options": {"maxfev": 3, "xatol": 1}})
    assert result.nfev == 3
