import errno
import json
import os

import numpy as np
import pytest
from helpers import SAMPLES, SQUARE, bowl, drive, every_variant, ripples
from scipy.optimize import LinearConstraint
from sklearn.linear_model import BayesianRidge

import trego
from trego._interface import checkpoint as _checkpoint
from trego._search import step as _steps
from trego._variants import design


def flawed(x):
    return np.nan if x[0] > 0.85 else ripples(x)


@every_variant
@pytest.mark.parametrize("batch", [1, 3])
def test_loading_at_every_moment_continues_bit_for_bit(variant, batch, tmp_path):
    def reloaded(optimizer):
        optimizer.save(tmp_path / "run")
        return trego.Optimizer.load(tmp_path / "run")

    expected = drive(trego.Optimizer(SQUARE, variant, 0, x0=[0.1, 0.9]), flawed, 48, batch)
    optimizer = reloaded(trego.Optimizer(SQUARE, variant, 0, x0=[0.1, 0.9]))
    for _ in range(48 // batch):
        xs = [optimizer.ask() for _ in range(batch)]
        optimizer = reloaded(optimizer)
        np.testing.assert_array_equal(optimizer.pending, xs)
        for x in xs:
            optimizer.tell(x, flawed(x))
        optimizer = reloaded(optimizer)
    np.testing.assert_equal(dict(optimizer.result()), dict(expected))


@every_variant
@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_an_interrupted_run_keeps_its_evaluations_and_resumes(variant, error, tmp_path):
    calls = []

    def fun(x):
        calls.append(x)
        if len(calls) == 14:
            raise error
        return ripples(x)

    expected = trego.minimize(ripples, SQUARE, 25, variant, 0)
    with pytest.raises(error) as caught:
        trego.minimize(fun, SQUARE, 20, variant, 0, checkpoint=tmp_path / "run.npz")
    np.testing.assert_array_equal(caught.value.trego_result.fs, expected.fs[:13])
    for budget in (20, 25, 25):
        result = trego.minimize(fun, SQUARE, budget, variant, 0, checkpoint=tmp_path / "run.npz")
    np.testing.assert_array_equal(result.xs, expected.xs)
    assert len(calls) == 26


def test_known_points_are_not_doubled_by_a_resume(tmp_path):
    known = [[0.1, 0.1], [0.8, 0.3]], [0.08, np.nan]
    for budget in (5, 9):
        result = trego.minimize(bowl, SQUARE, budget, known=known, checkpoint=tmp_path / "run")
    assert (result.nfev, len(result.fs)) == (9, 11)


@pytest.mark.parametrize(
    "change",
    [
        {"bounds": [(0, 1), (0, 2)]},
        {"variant": "gl1-1"},
        {"seed": 1},
        {"x0": [0.1, 0.1]},
        {"constraints": LinearConstraint([[1, 1]], ub=1.2)},
        {"constraints": ()},
        {"surrogate": BayesianRidge()},
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_kept(change, tmp_path):
    path, constraint = tmp_path / "run.npz", LinearConstraint([[1, 1]], ub=1.5)
    run = {"bounds": SQUARE, "variant": "gl1-4", "seed": 0, "constraints": constraint}
    trego.minimize(bowl, budget=3, checkpoint=path, **run)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=next(iter(change))):
        trego.minimize(pytest.fail, budget=9, checkpoint=path, **(run | change))
    assert path.read_bytes() == before


def test_an_unwritable_checkpoint_shows_before_any_evaluation(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"run\.npz"):
        trego.minimize(pytest.fail, SQUARE, 5, checkpoint=tmp_path / "absent" / "run.npz")


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: b"text",
        lambda content: content[: len(content) // 2],
        lambda content: content.replace(b'"beta": 0.', b'"beta": 1.'),
    ],
)
def test_a_damaged_file_gets_a_clear_error(damage, tmp_path):
    path = tmp_path / "run.npz"
    trego.Optimizer(SQUARE).save(path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ValueError, match=r"run\.npz is damaged"):
        trego.Optimizer.load(path)


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    np.savez(tmp_path / "run.npz", header=np.array([Trap()]))
    with pytest.raises(ValueError, match="damaged"):
        trego.Optimizer.load(tmp_path / "run.npz")
    assert not (tmp_path / "sprung").exists()


def test_a_newer_file_gets_a_clear_error(tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(_checkpoint, "FORMAT", 99)
        trego.Optimizer(SQUARE).save(tmp_path / "run.npz")
    with pytest.raises(ValueError, match="format 99, from a newer trego"):
        trego.Optimizer.load(tmp_path / "run.npz")


def test_a_failed_save_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    optimizer = trego.Optimizer(SQUARE)
    drive(optimizer, bowl, 2)
    optimizer.save(tmp_path / "run.npz")
    drive(optimizer, bowl, 2)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        optimizer.save(tmp_path / "run.npz")
    assert trego.Optimizer.load(tmp_path / "run.npz").result().nfev == 2
    assert [path.name for path in tmp_path.iterdir()] == ["run.npz"]


@pytest.mark.parametrize("variant", ["gl1-4", "plus"])
def test_checkpoints_of_format_1_open_whole_and_go_on(variant, tmp_path):
    path = tmp_path / "run.npz"
    path.write_bytes((SAMPLES / f"checkpoint-1-{variant}.npz").read_bytes())
    optimizer = trego.Optimizer.load(path)
    stored = optimizer.result()
    assert (stored.nfev, len(optimizer.pending)) == (16, 1)
    np.testing.assert_allclose(stored.fs, [ripples(x) for x in stored.xs])
    resumed = trego.minimize(ripples, SQUARE, 20, variant, 0, checkpoint=path)
    np.testing.assert_array_equal(resumed.xs[:17], np.vstack([stored.xs, *optimizer.pending]))
    assert resumed.nfev == 20


@pytest.mark.parametrize("variant", ["gl1-4", "plus"])
def test_saving_a_checkpoint_of_format_1_again_keeps_all_that_it_held(variant, tmp_path):
    def content(path):
        with np.load(path) as archive:
            return {**archive, "header": json.loads(archive["header"].tobytes())["tree"]}

    def part_of(new, old):
        if isinstance(old, list):
            return [part_of(*pair) for pair in zip(new, old, strict=True)]
        return {key: part_of(new[key], old[key]) for key in old} if isinstance(old, dict) else new

    sample = SAMPLES / f"checkpoint-1-{variant}.npz"
    trego.Optimizer.load(sample).save(tmp_path / "again.npz")
    np.testing.assert_equal(
        part_of(content(tmp_path / "again.npz"), content(sample)), content(sample)
    )


def test_a_resume_draws_no_design(tmp_path, monkeypatch):
    trego.minimize(bowl, SQUARE, 3, "gl1-4", checkpoint=tmp_path / "run.npz")
    monkeypatch.setattr(design, "maximin_design", pytest.fail)
    assert trego.minimize(bowl, SQUARE, 9, "gl1-4", checkpoint=tmp_path / "run.npz").nfev == 9


def test_a_relative_checkpoint_stays_put_when_the_objective_changes_folder(tmp_path, monkeypatch):
    (tmp_path / "case").mkdir()
    monkeypatch.chdir(tmp_path)
    trego.minimize(lambda x: os.chdir(tmp_path / "case") or 1.0, SQUARE, 5, checkpoint="run.npz")
    assert trego.Optimizer.load(tmp_path / "run.npz").result().nfev == 5


@every_variant
def test_ctrl_c_in_the_middle_of_an_ask_changes_nothing(variant, monkeypatch):
    def interrupt(*arguments, **keywords):
        raise KeyboardInterrupt

    optimizer = trego.Optimizer(SQUARE, variant, 0)
    drive(optimizer, ripples, 12)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_steps, "ranked_points", interrupt)
        optimizer.ask()
    expected = trego.minimize(ripples, SQUARE, 20, variant, 0)
    np.testing.assert_array_equal(drive(optimizer, ripples, 8).xs, expected.xs)
