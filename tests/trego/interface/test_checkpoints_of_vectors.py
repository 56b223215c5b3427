"""The samples of checkpoints in which a call gives several numbers."""

import shutil

import numpy as np
from helpers import SAMPLES

import trego


def misfit(x):
    return x[0] * np.exp(-x[1] * np.arange(4)) - [2.0, 1.2, 0.8, 0.4]


def pair(x):
    return (x @ x, -(x - 1) @ (x - 1)), [x[0] - 0.9]


def test_a_checkpoint_of_format_4_keeps_its_residuals_and_goes_on(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint-4-residuals.npz", tmp_path)
    optimizer = trego.Optimizer.load(path)
    stored = optimizer.result()
    np.testing.assert_allclose(stored.rs, list(map(misfit, stored.xs)), atol=1e-12)
    assert (stored.nfev, len(optimizer.pending), stored.jac.shape) == (14, 1, (4, 2))
    result = trego.minimize(misfit, [(0, 3)] * 2, 18, residuals=True, checkpoint=path)
    np.testing.assert_array_equal(result.xs[:15], np.vstack([stored.xs, *optimizer.pending]))
    assert result.nfev == 18


def test_a_checkpoint_of_format_4_keeps_its_objectives_and_goes_on(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint-4-objectives.npz", tmp_path)
    optimizer = trego.Optimizer.load(path)
    stored = optimizer.result()
    values, gs = zip(*map(pair, stored.xs), strict=True)
    np.testing.assert_allclose(np.hstack([stored.fs, stored.gs]), np.hstack([values, gs]))
    assert (stored.nfev, len(optimizer.pending), list(stored.maximize)) == (14, 1, [False, True])
    options = {"objectives": 2, "maximize": [False, True], "outcome_constraints": 1}
    result = trego.minimize(pair, [(0, 1)] * 2, 18, checkpoint=path, **options)
    np.testing.assert_array_equal(result.xs[:15], np.vstack([stored.xs, *optimizer.pending]))
    assert result.nfev == 18
