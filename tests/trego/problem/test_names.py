"""Named variables and steps: every point is a dict of values of the right types."""

import io
import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, VARIANTS, bowl
from scipy.optimize import LinearConstraint, NonlinearConstraint

import trego
from trego import Categorical, Integer, Real
from trego.analysis import plot_convergence, plot_trust_region

SPACE = {
    "rate": Real(1e-6, 1, log=True),
    "dose": Real(0, 2, step=0.1),
    "layers": Integer(1, 8),
    "kernel": Categorical(["rbf", "linear", None]),
    "x": (-5, 5),
}
POINT = {"rate": 1e-3, "dose": 0.7, "layers": 3, "kernel": None, "x": 1.0}


def loss(p):
    numbers = (math.log10(p["rate"]) + 3) ** 2 + (p["dose"] - 0.7) ** 2 + (p["layers"] - 3) ** 2
    return numbers + (p["kernel"] is not None) + (p["x"] - 1) ** 2


def test_every_point_is_a_dict_of_values_of_their_own_types():
    seen = []
    result = trego.minimize(loss, SPACE, 25, x0=POINT, callback=lambda r: seen.append(r.x))
    assert result.x == result.xs[0] == POINT
    for point in result.xs + seen:
        assert [type(point[name]) for name in ("rate", "dose", "layers")] == [float, float, int]
        assert list(point) == list(SPACE) and point["kernel"] in SPACE["kernel"].choices
    assert pd.DataFrame(result.xs).shape == (25, 5) and "kernel" in repr(result)
    assert plot_convergence(result).lines and plot_trust_region(result).lines


@pytest.mark.parametrize("variant", ["plus", "gl1-4"])
def test_names_change_no_point(variant):
    arrays = trego.minimize(
        bowl, [(1e-3, 1), (-3, 9)], 20, variant, 0, log_scale=[1, 0], integrality=[0, 1]
    )
    space = {"a": Real(1e-3, 1, log=True), "b": Integer(-3, 9)}
    named = trego.minimize(lambda p: bowl(np.array([*p.values()])), space, 20, variant, 0)
    assert pd.DataFrame(named.xs).to_numpy().tolist() == arrays.xs.tolist()


def test_ask_tell_and_forget_take_dicts_in_any_order():
    optimizer = trego.Optimizer(SPACE)
    first, second, third = asked = optimizer.ask(3)
    assert optimizer.pending == asked
    optimizer.tell(dict(reversed(first.items())), 1.0)
    optimizer.tell(pd.Series(POINT), 2.0, asked=second)
    optimizer.forget(third)
    assert optimizer.pending == [] and optimizer.result().xs == [first, POINT]
    optimizer.forget(first)
    assert optimizer.result().x == POINT


def test_workers_get_dicts():
    assert trego.minimize(lambda p: p["a"] ** 2, {"a": Integer(-2, 2)}, 6, workers=2).x == {"a": 0}


def test_a_run_with_no_value_reports_nan_by_name():
    result = trego.minimize(lambda p: math.nan, SPACE, 12)
    assert list(result.x) == list(SPACE) and all(map(math.isnan, result.x.values()))


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({k: v for k, v in POINT.items() if k != "dose"}, "no variable 'dose'"),
        (POINT | {"Layers": 2}, "unknown name 'Layers'"),
        (POINT | {"kernel": "poly"}, r"x\['kernel'\] must be one of"),
        (POINT | {"layers": 2.5}, r"x\['layers'\] must be a value of Integer"),
        (POINT | {"dose": 2.5}, r"x\['dose'\] must lie within .* got 2.5"),
        (POINT | {"rate": "fast"}, r"x\['rate'\] must be one real number"),
        (POINT | {"dose": math.nan}, r"x\['dose'\] must lie within"),
        ([1e-3, 0.7, 3, 0, 1], "x must be a dict of 'rate'"),
    ],
)
def test_a_wrong_point_is_refused_by_name(point, message):
    with pytest.raises(ValueError, match=message):
        trego.Optimizer(SPACE).tell(point, 1.0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(2, 1), "low <= high"),
        (lambda: Real(0, math.inf), "finite"),
        (lambda: Real(0, 1, log=True), "above 0"),
        (lambda: Real(0, 1, step=0), "step must be"),
        (lambda: Integer(1, 9, log=True, step=2), "multiple"),
        (lambda: Integer(0.5, 3), "low must be a whole number"),
        (lambda: Categorical([]), "at least one"),
        (lambda: Categorical("abc"), "must be a list"),
        (lambda: Categorical(["a", "b", "a"]), "'a' twice"),
        (lambda: trego.Optimizer({}), "at least one"),
        (lambda: trego.Optimizer({1: (0, 1)}), "must be text"),
        (lambda: trego.Optimizer({"k": ["a", "b"]}), r"bounds\['k'\] .*Categorical"),
        (lambda: trego.Optimizer({"k": [False, True]}), "Categorical"),
        (lambda: trego.Optimizer({"n": [16, 32]}), r"ambiguous.*Integer\(16, 32\)"),
        (lambda: trego.Optimizer({"n": np.array([16, 32])}), "ambiguous"),
        (lambda: trego.Optimizer({"n": {16, 32}}), "Categorical"),
        (lambda: trego.Optimizer({"n": {0.5: "a", 1.5: "b"}}), "Categorical"),
        (lambda: trego.Optimizer({"n": range(2)}), "Categorical"),
        (lambda: trego.Optimizer([range(2)] * 2), "no interval"),
        (lambda: Categorical([{1: 2, 3: 4}, {}, {3: 4, 1: 2}]), "twice"),
        (lambda: trego.Optimizer([Real(0, 1)]), "in a dict"),
        (lambda: trego.Optimizer({"a": (0, 5)}, integrality=True), "use trego.Integer"),
        (lambda: trego.Optimizer(SPACE, x0=POINT | {"dose": 0.25}), r"x0\['dose'\]"),
        (lambda: trego.Optimizer(SPACE, constraints=LinearConstraint([1] * 5, 0)), "'kernel'"),
    ],
)
def test_wrong_bounds_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_table_of_experiments_is_matched_by_its_columns_however_it_was_saved():
    earlier = trego.minimize(loss, SPACE, 12, x0=POINT)
    table = pd.DataFrame(earlier.xs).assign(loss=earlier.fs).iloc[:, ::-1]
    saved = pd.read_csv(io.StringIO(table.to_csv()))
    for known in (
        saved,
        table.to_dict("list"),
        table.to_dict("records"),
        (table.assign(notes="fine"), table["loss"]),
        (earlier.xs, earlier.fs),
    ):
        result = trego.minimize(loss, SPACE, 1, known=known)
        assert result.xs[:12] == [pytest.approx(point) for point in earlier.xs]
        assert result.fs[:12] == pytest.approx(earlier.fs)
    with pytest.raises(ValueError, match="no column 'dose'"):
        trego.minimize(loss, SPACE, 1, known=(table.drop(columns="dose"), table["loss"]))
    with pytest.raises(ValueError, match=r"'loss', 'notes'.*one for the value"):
        trego.minimize(loss, SPACE, 1, known=table.assign(notes="fine"))


def test_the_outcomes_of_a_table_are_never_guessed_from_its_order():
    table = pd.DataFrame({"a": [0.1, 0.9], "g": [1.0, -1.0], "f": [1.0, 2.0]})
    run = partial(trego.minimize, lambda p: (9, [1]), {"a": (0, 1)}, 1, outcome_constraints=1)
    assert run(known=(table, table["f"], table["g"])).x == {"a": 0.9}
    with pytest.raises(ValueError, match="must be a triple"):
        run(known=table)


@pytest.mark.parametrize(
    "choices",
    [
        ["1", "2", None],
        ["true", "false"],
        ["001", "002"],
        ["NA", "EU"],
        [(1, 2), 3, "a"],
        [{0: 1}, {}],
    ],
)
def test_choices_survive_a_csv_file_and_printing(choices):
    space = {"k": Categorical(choices)}
    first = trego.minimize(lambda p: 1.0, space)
    saved = pd.read_csv(io.StringIO(pd.DataFrame(first.xs).assign(f=first.fs).to_csv()))
    assert trego.minimize(lambda p: 1.0, space, known=saved).xs == first.xs
    assert repr(first.x) in repr(first)


def test_the_points_of_a_grid_on_a_constraints_edge_are_feasible():
    space, edge = dict.fromkeys("ab", Real(0, 1, step=0.1)), LinearConstraint([1, 1], ub=0.3)
    assert trego.minimize(lambda p: p["a"], space, 30, constraints=edge, noisy=False).nfev == 10


def test_noise_brings_no_repeat_of_a_point_between_two_steps():
    space, known = {"a": Real(0, 1, step=0.1)}, ([{"a": 0.23}], [-9.0], [-1.0])
    options = {"known": known, "noisy": True, "outcome_constraints": 1}
    result = trego.minimize(lambda p: (p["a"], [-1]), space, 10, **options)
    assert all(point["a"] == round(point["a"], 1) for point in result.xs[1:])


@pytest.mark.parametrize(
    ("variable", "grid"),
    [
        (Real(-0.3, 0.45, step=0.1), [-0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3, 0.4]),
        (Real(0, 0.6, step=0.2), [0.0, 0.2, 0.4, 0.6]),
        (Real(-1, 0, step=1 / 3), [-1.0, -2 / 3, -1 / 3, 0.0]),
        (Real(1e-9, 4e-9, step=1e-9, log=True), [1e-9, 2e-9, 3e-9, 4e-9]),
        (Integer(3, 14, step=4), [3, 7, 11]),
        (Integer(16, 64, step=16, log=True), [16, 32, 48, 64]),
    ],
)
def test_a_grid_is_asked_once_at_values_that_print_cleanly(variable, grid):
    result = trego.minimize(lambda p: p["a"], {"a": variable}, 20, noisy=False)
    assert repr(sorted(point["a"] for point in result.xs)) == repr(grid)


@pytest.mark.parametrize("variant", VARIANTS)
def test_steps_bring_no_repeats(variant):
    space = dict.fromkeys("ab", Real(0, 2, step=0.1))

    def run(seed):
        return trego.minimize(
            lambda p: math.hypot(p["a"] - 0.7, p["b"] - 1.3), space, 45, variant, seed, noisy=False
        )

    results = [run(seed) for seed in range(4)]
    assert not any(pd.DataFrame(result.xs).duplicated().any() for result in results)
    assert sum(result.x == {"a": 0.7, "b": 1.3} for result in results) >= 3


def test_a_value_that_ran_between_two_steps_is_used_as_it_is():
    optimizer = trego.Optimizer({"a": Real(0, 2, step=0.1), "b": (0, 1)})
    optimizer.tell({"a": 0.1 + 0.2, "b": 0.5}, 2.0)
    optimizer.tell({"a": 0.25, "b": 0.5}, 0.0)
    for _ in range(30):
        point = optimizer.ask()
        assert point["a"] == round(point["a"], 1)
        optimizer.tell(point | {"a": abs(point["a"] - 0.001)}, 1 + point["a"] + point["b"])
    result = optimizer.result()
    assert result.xs[0]["a"] == 0.3 and result.x["a"] == 0.25 and not optimizer.pending


@pytest.mark.slow
@pytest.mark.parametrize(
    "equality",
    [LinearConstraint([1, 1, 0], 1, 1), NonlinearConstraint(lambda p: p["a"] + p["b"], 1, 1)],
)
def test_constraints_see_the_values_and_not_their_codes(equality):
    space = {"a": Real(0.2, 1, step=0.05), "b": (0, 1), "c": Integer(10, 50, step=10)}
    others = [LinearConstraint([0, 0, 1], lb=25), NonlinearConstraint(lambda p: p["a"], 0, 0.6)]
    result = trego.minimize(lambda p: p["c"] - p["a"], space, 22, constraints=[equality, *others])
    table = pd.DataFrame(result.xs)
    assert np.allclose(table.a + table.b, 1) and table.c.min() == 30 and table.a.max() == 0.6


def test_a_checkpoint_keeps_names_and_choices_without_pickle(tmp_path):
    choices = [1, True, 1.0, "1", None, (64, 64), [2], math.inf, "array", "é\n'"]
    space = {"array": Categorical(choices), "a.b": Real(0, 1, step=0.25), "x": (0, 1)}
    optimizer = trego.Optimizer(space, seed=0)
    for point in optimizer.ask(10):
        optimizer.tell(point, point["x"])
    for choice in choices:
        optimizer.tell({"array": choice, "a.b": 0, "x": 0.5}, 0.5)
    optimizer.save(tmp_path / "run")
    with np.load(tmp_path / "run", allow_pickle=False) as arrays:
        assert not any(arrays[name].dtype.hasobject for name in arrays.files)
    loaded = trego.Optimizer.load(tmp_path / "run")
    assert repr([point["array"] for point in loaded.result().xs[10:]]) == repr(choices)
    assert repr(loaded.ask(3)) == repr(optimizer.ask(3))


def test_choices_that_are_code_are_given_again(tmp_path):
    space, path = (
        {"f": Categorical([math.sin, lambda x: -x, lambda x: x]), "x": (0, 1)},
        tmp_path / "r",
    )
    for budget in (6, 9):
        result = trego.minimize(lambda p: p["f"](p["x"]), space, budget, checkpoint=path)
    with pytest.raises(ValueError, match="bounds must give the choice"):
        trego.Optimizer.load(path)
    assert trego.Optimizer.load(path, bounds=space).result().xs == result.xs


@pytest.mark.parametrize("options", [{}, {"noisy": True}, {"variant": "gl1-4"}])
def test_a_resume_goes_on_bit_for_bit_in_any_order_of_names_and_choices(tmp_path, options):
    options = {"seed": 0, **options}
    trego.minimize(loss, SPACE, 25, checkpoint=tmp_path / "run", **options)
    other = dict(reversed(SPACE.items())) | {"kernel": Categorical([None, "rbf", "linear"])}
    resumed = trego.minimize(loss, other, 45, checkpoint=tmp_path / "run", **options)
    assert resumed.xs == trego.minimize(loss, SPACE, 45, **options).xs
    with pytest.raises(ValueError, match=r"bounds\['layers'\] Integer"):
        trego.minimize(loss, SPACE | {"layers": Integer(1, 9)}, checkpoint=tmp_path / "run")


def test_the_sample_of_a_checkpoint_with_names_opens_and_goes_on():
    optimizer = trego.Optimizer.load(SAMPLES / "checkpoint-3-named.npz")
    result = optimizer.result()
    assert result.xs[0] == POINT and result.fs.tolist() == pytest.approx([*map(loss, result.xs)])
    assert len(optimizer.pending) == 1 and optimizer.ask(2)[1] not in result.xs


@pytest.mark.parametrize("pair", [(16, 32), [16.0, 32.0], [16, 32.0], np.array([16.0, 32])])
def test_a_pair_that_is_not_ambiguous_is_an_interval(pair):
    assert repr(trego.Optimizer({"n": pair}).ask()) == "{'n': 24.0}"


@pytest.mark.parametrize("is_hashable", [True, False])
def test_the_comparisons_of_choices_grow_with_their_number_and_not_its_square(is_hashable):
    class Counted(int):
        __hash__ = int.__hash__ if is_hashable else None

        def __eq__(self, other):
            comparisons.append(other)
            return int(self) == other

    comparisons, choices = [], [Counted(i) for i in range(500)]
    optimizer = trego.Optimizer({"k": Categorical(choices)})
    for choice in choices[-20:]:
        optimizer.tell({"k": Counted(choice)}, -choice)
    assert len(comparisons) < 500 and optimizer.result().x["k"] is choices[-1]
