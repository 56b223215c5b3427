"""Nothing that was paid for by hand is lost or ignored."""

import os

import numpy as np
import pytest
from helpers import SQUARE, bowl, drive, every_variant
from scipy.optimize import LinearConstraint

import trego

pytestmark = pytest.mark.filterwarnings("error")
SHARES = LinearConstraint([1, 1, 1], 1, 1)


def test_settings_that_ran_a_little_off_answer_their_asks():
    def best(seed):
        optimizer, rng = trego.Optimizer([(-2, 2)] * 4, seed=seed), np.random.default_rng(seed)
        for _ in range(60):
            x = optimizer.ask() + 0.001 * rng.choice([-1, 1], 4)
            optimizer.tell(x, bowl(x))
        assert optimizer.pending == [] and "known" not in optimizer.result().phases
        return optimizer.result().fun

    assert np.median([best(seed) for seed in range(9)]) < 1e-3


def test_a_point_answers_the_nearest_ask_or_the_one_that_is_named():
    optimizer = trego.Optimizer([(0, 100), (1e-6, 1)], "gl1-4", 0, log_scale=[False, True])
    first, second, third = optimizer.ask(3)
    optimizer.tell(second * [1, 1.1] + [0.9, 0], 1.0)
    optimizer.tell(first * [1, 0.8], 2.0)
    optimizer.tell([50, 1e-3], 3.0, asked=third)
    assert np.array_equal(optimizer.pending, [first])
    assert optimizer.result().phases.tolist() == ["design", "known", "design"]
    with pytest.raises(ValueError, match="asked must be one of the pending"):
        optimizer.tell(first, 4.0, asked=third)
    assert optimizer.result().nfev == 3


@pytest.mark.parametrize("x", [[0.333] * 3, [0.333, 0.666, 0], [0.3341, 0.3329, 0.3342]])
def test_rounded_shares_are_used(x):
    optimizer = trego.Optimizer([(0, 1)] * 3, constraints=SHARES)
    optimizer.tell(x, 1.0)
    result = optimizer.result()
    assert (result.success, result.fun, result.x.sum()) == (True, 1.0, pytest.approx(1))
    np.testing.assert_allclose(result.x, x, atol=1e-3)
    optimizer.forget(x)
    assert optimizer.result().nfev == 0


def test_an_answer_just_over_an_edge_is_used():
    optimizer = trego.Optimizer(
        SQUARE, x0=[0.5, 0.4999], constraints=LinearConstraint([1, 1], ub=1)
    )
    optimizer.tell(optimizer.ask() + 0.001, 1.0)
    assert optimizer.result().success and optimizer.result().x.sum() <= 1 + 1e-9


@pytest.mark.parametrize("constraint", [SHARES, LinearConstraint([1, 1, 1], lb=1)])
def test_a_point_that_really_breaks_a_constraint_brings_a_warning(constraint):
    optimizer = trego.Optimizer([(0, 1)] * 3, constraints=constraint)
    with pytest.warns(UserWarning, match="breaks the constraints") as caught:
        optimizer.tell([0.3] * 3, 1.0)
    assert caught[0].filename == __file__
    assert optimizer.result().message == "Every point with a value breaks the constraints."


@every_variant
def test_the_search_recovers_once_a_typo_is_forgotten(variant, tmp_path):
    def best(seed):
        optimizer = trego.Optimizer(SQUARE, variant, seed)
        drive(optimizer, bowl, 9)
        optimizer.tell([0.9, 0.9], -5.0)
        drive(optimizer, bowl, 15)
        optimizer.save(path := tmp_path / str(seed))
        optimizer = trego.Optimizer.load(path)
        optimizer.forget([0.9, 0.9])
        optimizer.save(path)
        result = drive(trego.Optimizer.load(path), bowl, 20)
        assert (result.nfev, result.fun >= 0) == (44, True)
        return result.fun

    assert np.median([best(seed) for seed in range(5)]) < 1e-4
    assert len(list(tmp_path.iterdir())) == 5


def test_forget_withdraws_an_ask_and_refuses_a_stranger():
    optimizer = trego.Optimizer(SQUARE, seed=0)
    first, second = optimizer.ask(2)
    optimizer.forget(first.round(3))
    assert np.array_equal(optimizer.pending, [second])
    with pytest.raises(ValueError, match="was told, or is pending"):
        optimizer.forget([0.123, 0.9])


@pytest.mark.parametrize("noisy", [False, True])
def test_known_values_that_are_corrected_or_repeated_count_on_a_resume(noisy, tmp_path):
    def known_values(xs, fs):
        result = trego.minimize(
            bowl, SQUARE, 6, known=(xs, fs), noisy=noisy, checkpoint=tmp_path / "run"
        )
        assert result.nfev == 6
        return sorted(result.fs[result.phases == "known"])

    a, b = [0.9, 0.9], [0.1, 0.8]
    known_values([a, b], [-0.109, 2])
    with pytest.warns(UserWarning, match="replaces the checkpoint's -0.109"):
        assert known_values([a, b], [1.09, 2]) == [1.09, 2]
    for _ in range(2):
        assert known_values([a, b, b], [1.09, 2, 2]) == [1.09, 2, 2]
    assert known_values([a], [1.09]) == [1.09, 2, 2]


def test_a_save_over_other_evaluations_keeps_them_beside_it(tmp_path):
    path, first = tmp_path / "lab.npz", trego.Optimizer(SQUARE, seed=0)
    for number in (1, 2):
        drive(first, bowl, 10)
        first.save(path)
        with pytest.warns(UserWarning, match=rf"kept as .*lab\.earlier-{number}\.npz"):
            trego.Optimizer(SQUARE, seed=0).save(path)
    counts = [trego.Optimizer.load(each).result().nfev for each in sorted(tmp_path.iterdir())]
    assert counts == [10, 20, 0]


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["plus", "gl1-4"])
@pytest.mark.parametrize("noisy", [False, True])
def test_constraints_lead_to_where_there_are_values(variant, noisy):
    def simulator(x):
        g = np.sum((x - [0.8, 0.2, 0.7, 0.25]) ** 2) - 0.1**2
        return (x.sum() if g <= 0 else np.nan), [g]

    options = {"outcome_constraints": 1, "noisy": noisy}
    found = [trego.minimize(simulator, [(0, 1)] * 4, 70, variant, s, **options) for s in range(6)]
    assert sum(result.success for result in found) >= 5
    assert np.nanmedian([result.fun for result in found]) < 1.75 + 0.03


def test_settings_of_changes_a_named_variant():
    assert trego.Settings.of("GL1-4") == trego.Settings(local_steps=4)
    changed = trego.Settings.of("plus", beta=0.7)
    assert (changed.rule, changed.beta) == ("plus", 0.7)
    for arguments, cause in [
        ({"variant": "plu"}, "one of gl1-1"),
        ({"variant": "plus", "bta": 1}, "got bta"),
    ]:
        with pytest.raises(ValueError, match=cause):
            trego.Settings.of(**arguments)


@pytest.mark.parametrize("is_users", [True, False])
def test_a_save_over_a_file_that_is_no_checkpoint_keeps_it(is_users, tmp_path):
    path, optimizer = tmp_path / "lab.npz", trego.Optimizer(SQUARE)
    optimizer.save(path)
    if is_users:
        np.savez(path, readings=[1, 2])
    else:
        path.write_bytes(path.read_bytes()[:-99])
    before = path.read_bytes()
    with pytest.warns(UserWarning, match="no checkpoint, or a damaged one"):
        optimizer.save(path)
    assert (tmp_path / "lab.earlier-1.npz").read_bytes() == before


def test_kills_during_saves_leave_nothing_behind_the_next_save(tmp_path):
    optimizer = trego.Optimizer(SQUARE)
    for _ in range(2):
        if not (child := os.fork()):
            os.fsync = os._exit
            optimizer.save(tmp_path / "lab.npz")
        os.waitpid(child, 0)
    assert len(list(tmp_path.glob("*.partial"))) == 1
    optimizer.save(tmp_path / "lab.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["lab.npz"]


@pytest.mark.parametrize(
    ("variant", "name"),
    [
        ("PLUS", "plus"),
        ("gl3-7", "gl3-7"),
        (trego.Settings(beta=0.8), "gl1-1 with beta=0.8"),
        (trego.Settings.of("plus", beta=0.7), "plus with beta=0.7"),
    ],
)
def test_the_result_and_the_bar_name_the_algorithm(variant, name, capsys):
    assert trego.minimize(bowl, SQUARE, 2, variant, progress=True).variant == name
    assert f"{name}: 100%" in capsys.readouterr().err
