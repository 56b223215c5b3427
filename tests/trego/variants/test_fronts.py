"""`plus` with several objectives, on problems whose fronts are known."""

import math
import sys

import moocore
import numpy as np
import pandas as pd
import pytest
from helpers import SQUARE
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import trego
from trego.analysis import plot_convergence, plot_front

CUBE = [(0, 1)] * 3
ALONG = np.linspace(0, 1, 400)


def bowls(x):
    """Its front is the diagonal from 0.2 to 0.8."""
    return float(((x - 0.2) ** 2).sum()), float(((x - 0.8) ** 2).sum())


def concave(x):
    return x[0], 1 - x[0] ** 2 + 5 * ((x[1:] - 0.3) ** 2).sum()


def broken(x):
    return x[0], 1 - x[0] + 0.3 * math.sin(14 * x[0]) + 5 * ((x[1:] - 0.3) ** 2).sum()


def share(values, true):
    """The share of the true front's hypervolume that the values reach."""
    true = moocore.filter_dominated(np.array(true))
    reference = true.max(axis=0) + 0.1 * np.ptp(true, axis=0)
    return moocore.hypervolume(values, ref=reference) / moocore.hypervolume(true, ref=reference)


def front_of_bowls(n):
    return [bowls(np.full(n, 0.2 + 0.6 * t)) for t in ALONG]


@pytest.mark.parametrize("fun", [concave, broken])
def test_fronts_that_no_weighted_sum_reaches_are_found(fun):
    result = trego.minimize(fun, CUBE, 70, seed=0, objectives=2)
    assert share(result.fun, [fun(np.array([t, 0.3, 0.3])) for t in ALONG]) > 0.93


@pytest.mark.parametrize("m", [2, 3, 4])
def test_the_result_is_the_front_of_all_values_in_their_own_signs(m):
    signs, corners = np.array([1, -1, -1, 1][:m]), np.vstack([np.eye(3), np.zeros(3)])[:m]
    result = trego.minimize(
        lambda x: signs * ((x - corners) ** 2).sum(axis=1),
        CUBE, 40, seed=0, objectives=m, maximize=signs < 0,
    )  # fmt: skip
    assert result.success and result.nfev == 40 and result.maximize == tuple(signs < 0)
    assert sorted(result.front) == list(np.flatnonzero(moocore.is_nondominated(signs * result.fs)))
    assert (result.x == result.xs[result.front]).all() and len(result.x) > 20
    assert (result.fun == result.fs[result.front]).all() and (np.diff(result.fun[:, 0]) >= 0).all()
    assert np.median(result.x.sum(axis=1)) < 1.05  # the front lies in the corners' hull
    assert len(plot_front(result).collections[0].get_offsets()) == len(result.x)
    with pytest.raises(ValueError, match="use plot_front"):
        plot_convergence(result)
    with pytest.raises(ValueError, match=f"two numbers from 1 to {m}"):
        plot_front(result, objectives=(1, m + 1))


@pytest.mark.parametrize(("factor", "shift"), [(1e9 / 7, 0), (3e-12, 0), (1, 12.3), (-0.7, -5)])
def test_scaling_or_shifting_one_objective_changes_no_point(factor, shift):
    def changed(x):
        return broken(x)[0], factor * broken(x)[1] + shift

    plain = trego.minimize(broken, CUBE, 40, seed=1, objectives=2)
    other = trego.minimize(changed, CUBE, 40, seed=1, objectives=2, maximize=[False, factor < 0])
    assert other.xs == pytest.approx(plain.xs, abs=1e-9)


@pytest.mark.parametrize("kind", ["explicit", "measured", "failing", "penalty"])
def test_a_front_along_the_edge_of_what_is_allowed_is_found(kind):
    def excess(x):
        return x[0] - x[1] + 0.2

    fun, options = {
        "explicit": (bowls, {"constraints": LinearConstraint([[1, -1]], ub=-0.2)}),
        "measured": (lambda x: (bowls(x), excess(x)), {"outcome_constraints": 1}),
        "failing": (lambda x: math.nan if excess(x) > 0 else bowls(x), {}),
        "penalty": (lambda x: (1e30, 1e30) if excess(x) > 0 else bowls(x), {}),
    }[kind]
    result = trego.minimize(fun, SQUARE, 70, seed=0, objectives=2, x0=[0.2, 0.7], **options)
    assert max(map(excess, result.xs if kind == "explicit" else result.x)) <= 1e-9
    true = [bowls(np.array([0.1, 0.3]) + 0.6 * t) for t in ALONG]
    assert share(result.fun, true) > (0.97 if options else 0.85)


def test_an_infeasible_start_is_left_and_a_hopeless_problem_says_so():
    def within(radius):
        def fun(x):
            return bowls(x), ((x - [0.1, 0.9, 0.15]) ** 2).sum() - radius

        return trego.minimize(fun, CUBE, 35, seed=0, objectives=2, outcome_constraints=1)

    found, hopeless = within(0.01), within(-1)
    assert found.success and len(found.x) > 5 and found.maxcv == 0
    assert hopeless.status == 2 and hopeless.x.shape == (1, 3) and hopeless.maxcv < 1.1


def test_a_run_with_no_value_has_an_empty_front():
    result = trego.minimize(lambda x: (1.0, math.nan), SQUARE, 9, objectives=2)
    assert result.status == 1 and result.x.shape == result.fun.shape == (0, 2)
    plot_front(result)


def test_each_choice_gets_its_part_of_the_front():
    def costs(p):
        waste = (math.log10(p["rate"]) + 2) ** 2 + (p["count"] - 7) ** 2 / 50
        first, second = {"light": (0, 0.5), "strong": (0.5, 0), "poor": (0.6, 0.6)}[p["alloy"]]
        return first + p["x"] ** 2 + waste, second + (1 - p["x"]) ** 2 + waste

    space = {
        "x": (0, 1),
        "rate": trego.Real(1e-3, 1, log=True),
        "count": trego.Integer(1, 9),
        "alloy": trego.Categorical(["poor", "light", "strong"]),
    }
    result = trego.minimize(costs, space, 70, seed=0, objectives=2)
    ideal = [{"x": t, "rate": 0.01, "count": 7} for t in ALONG]
    true = [costs(p | {"alloy": alloy}) for p in ideal for alloy in ("light", "strong")]
    assert share(result.fun, true) > 0.9 and "alloy" in repr(result)
    assert result.x[0]["alloy"] == "light" and result.x[-1]["alloy"] == "strong"


def test_a_finite_space_is_searched_to_its_end():
    space = {"a": trego.Integer(0, 3), "b": trego.Categorical(["x", "y"])}
    result = trego.minimize(
        lambda p: (p["a"], (p["b"] == "x") - p["a"]), space, 20, objectives=2, noisy=False
    )
    assert result.nfev == 8 and result.x == [{"a": a, "b": "y"} for a in range(4)]


def test_noise_is_noticed_and_the_front_is_estimated_without_luck():
    rng = np.random.default_rng(0)
    result = trego.minimize(
        lambda x: bowls(x) + rng.normal(0, [0.03, 0.05]), SQUARE, 130, seed=0, objectives=2
    )
    true = np.array([bowls(x) for x in result.x])
    assert share(true, front_of_bowls(2)) > 0.88
    assert (np.abs(result.fun - true) < 3 * result.standard_error).mean() > 0.7
    assert np.abs(result.fun - true).mean() < 0.02  # single values miss by 0.032


def test_a_batch_spreads_along_the_front():
    optimizer = trego.Optimizer(CUBE, seed=0, objectives=2)
    for _ in range(6):
        for x in optimizer.ask(8):
            optimizer.tell(x, bowls(x))
    assert share(optimizer.result().fun, front_of_bowls(3)) > 0.97


@pytest.mark.slow
def test_workers_run_a_command_and_a_large_front_keeps_growing(tmp_path):
    code = "import sys; x = float(sys.argv[1]); print(x * x, (1 - x) ** 2, x - 0.9)"
    command = trego.Command([sys.executable, "-Sc", code, "{x}"], folder=tmp_path)
    result = trego.minimize(command, [(-1, 2)], 16, workers=2, objectives=2, outcome_constraints=1)
    assert len(result.x) > 8 and result.x.max() <= 0.9 and "failures" not in result
    result = trego.minimize(bowls, CUBE, 400, seed=0, objectives=2)
    missed = [1 - share(result.fs[:count], front_of_bowls(3)) for count in (130, 400)]
    assert len(result.x) > 250 and missed[1] < missed[0] / 2


def test_known_rows_take_the_place_of_the_design():
    xs = pd.DataFrame(np.random.default_rng(0).random((12, 2)), columns=["a", "b"])
    fs = pd.DataFrame(map(bowls, xs.to_numpy()), columns=["cost", "mass"])
    space = dict.fromkeys("ab", (0, 1))
    result = trego.minimize(
        lambda p: bowls(np.array([*p.values()])), space, 10, known=(xs, fs), objectives=2
    )
    assert (result.fs[:12] == fs.to_numpy()).all() and result.nfev == 10 and result.nit >= 8
    with pytest.raises(ValueError, match="a row of 2 values for each point"):
        trego.minimize(bowls, space, 5, known=(xs, fs["cost"]), objectives=2)


@pytest.mark.parametrize("kind", ["plain", "noisy", "failing", "mixed"])
def test_a_checkpoint_resumes_bit_for_bit(kind, tmp_path):
    def run(budget, **options):
        def fun(p):
            x = np.array([p["a"], p["b"]])
            noise = np.random.default_rng(len(calls)).normal(0, 0.02, 2) * (kind == "noisy")
            calls.append(p)
            return math.nan if kind == "failing" and x[0] > 0.6 else bowls(x) + noise

        return trego.minimize(fun, space, budget, seed=0, objectives=2, **options)

    space = {"a": (0, 1), "b": (0, 1)} | (
        {"c": trego.Categorical(["x", "y"])} if kind == "mixed" else {}
    )
    calls = []
    whole = run(24)
    calls.clear()
    run(13, checkpoint=tmp_path / "run.npz")
    optimizer = trego.Optimizer.load(tmp_path / "run.npz")
    for x, values in zip(whole.xs[13:], whole.fs[13:], strict=True):
        assert optimizer.ask() == x
        optimizer.tell(x, values)
    assert (optimizer.result().fun == whole.fun).all()


def test_a_checkpoint_is_refused_to_another_second_objective_or_direction(tmp_path):
    options = {"objectives": 2, "checkpoint": tmp_path / "run.npz"}
    trego.minimize(bowls, SQUARE, 8, **options)
    with pytest.raises(ValueError, match="made with another function"):
        trego.minimize(lambda x: (bowls(x)[0], 7.0), SQUARE, 12, **options)
    with pytest.raises(ValueError, match="maximize"):
        trego.minimize(bowls, SQUARE, 12, maximize=[False, True], **options)
    assert trego.minimize(lambda x: bowls(x), SQUARE, 12, **options).nfev == 12


@pytest.mark.parametrize("wrong", [1.0, [1.0], (1, 2, 3), None, "12", ["1", "2"], [1j, 2], {1, 2}])
def test_a_wrong_number_of_values_is_refused_and_nothing_is_lost(wrong):
    answers = [bowls] * 7 + [lambda x: wrong]
    with pytest.raises(ValueError, match="must be 2 real numbers, as objectives=2") as caught:
        trego.minimize(lambda x: answers.pop(0)(x), SQUARE, 20, objectives=2)
    assert caught.value.trego_result.fs.shape == (7, 2)
    optimizer = trego.Optimizer(SQUARE, objectives=2)
    with pytest.raises(ValueError, match="must be 2 real numbers"):
        optimizer.tell(x := optimizer.ask(), wrong)
    optimizer.tell(x, pd.Series([1, 2]))
    assert not optimizer.pending and optimizer.result().fun.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": 5}, "objectives must be a whole number from 1 to 4; got 5"),
        ({"objectives": 2, "maximize": [True] * 3}, "one for each objective"),
        ({"maximize": [True, False]}, "with objectives=1"),
        ({"objectives": 2, "residuals": True}, "leave out objectives"),
        ({"objectives": 2, "target": 0}, "target needs one objective"),
        *(
            ({"objectives": 2, "variant": name}, f"the variant {name} has one objective")
            for name in ("gl1-4", "ego", "locGP", "diceoptim", "trike")
        ),
    ],
)
def test_what_cannot_give_a_front_is_refused_before_any_call(options, message):
    with pytest.raises(ValueError, match=message):
        trego.minimize(pytest.fail, SQUARE, 10, **options)


_ODD = st.sampled_from([0.0, 1.0, -1e308, 1e308, 1e-300, 1e30, math.nan, math.inf, -math.inf])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(*[_ODD | st.floats(-5, 5)] * 4), min_size=1, max_size=16),
    st.sampled_from(["real", "integer", "categorical"]),
    st.booleans(),
    st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_any_values_give_points_within_the_bounds_and_a_true_front(rows, kind, noisy, constrained):
    kinds = {
        "real": (0, 9),
        "integer": trego.Integer(0, 9),
        "categorical": trego.Categorical(range(9)),
    }
    optimizer = trego.Optimizer(
        {"a": (0, 1), "b": kinds[kind]},
        seed=0, objectives=3, noisy=noisy, outcome_constraints=int(constrained),
    )  # fmt: skip
    for *values, g in rows:
        x = optimizer.ask()
        assert 0 <= x["a"] <= 1 and 0 <= x["b"] <= 9
        optimizer.tell(x, values, [g] if constrained else None)
    result = optimizer.result()
    assert np.isfinite(result.fun).all() and len(result.x) == len(result.fun)
    if len(result.fun):
        assert moocore.is_nondominated(result.fun).all()
