import moocore
import numpy as np
import pytest

from trego._gp.acquisition import MEAN
from trego._gp.hypervolume import undominated
from trego._models.hypervolume_gain import Goal, HypervolumeGain
from trego._models.objective_gp import ObjectiveGp, Warp, Warped


class Fixed:
    def __init__(self, mean, deviation):
        self.prediction = np.array([mean]), np.array([deviation])

    def predict(self, points):
        return self.prediction


def goal_of(values):
    m = values.shape[1]
    return Goal(values[:0], np.full(m, -9.0), np.full(m, 1.5)).with_reached(values)


@pytest.mark.parametrize("m", [2, 3, 4])
@pytest.mark.parametrize("size", [0, 1, 7, 60])
def test_the_boxes_fill_just_what_a_front_leaves(m, size):
    rng = np.random.default_rng(size)
    ranks = np.ascontiguousarray(np.transpose([rng.permutation(size) + 1 for _ in range(m)]))
    corners = undominated(ranks)
    taken = moocore.hypervolume(ranks, ref=[size + 1] * m) if size else 0
    assert np.prod(corners[:, 1] - corners[:, 0], axis=1).sum() == (size + 1) ** m - taken


@pytest.mark.parametrize("m", [2, 3, 4])
@pytest.mark.parametrize("power", [1.0, 0.0, 2.0])
def test_the_expected_gain_is_the_mean_gain_of_draws(m, power):
    rng, warp = np.random.default_rng(m), Warp(-9.0, power, 5.0)
    front = np.abs(rng.standard_normal((12, m)))
    goal = goal_of(front / np.linalg.norm(front, axis=1, keepdims=True))
    mean, deviation = warp.of(np.array(0.45)), np.diff(warp.of(np.array([0.45, 0.55])))[0]
    gain = HypervolumeGain([Warped(Fixed(float(mean), deviation), warp)] * m, goal)
    draws = warp.back(mean + deviation * rng.standard_normal((3000, m)))
    gains = np.array([moocore.hypervolume([*goal.reached, y], ref=goal.high) for y in draws])
    gains -= moocore.hypervolume(goal.reached, ref=goal.high)
    found = np.exp(-gain.predict(np.zeros((1, 1)))[0][0])
    assert found == pytest.approx(gains.mean(), abs=5 * gains.std() / 3000**0.5 + 0.02 * found)


@pytest.mark.parametrize(("m", "has_risk"), [(2, False), (4, True)])
def test_the_gradient_agrees_with_differences_and_polishing_gains(m, has_risk):
    rng = np.random.default_rng(0)
    points = rng.random((15, 3))
    values = np.sin(3 * points @ rng.random((3, m + 1))) ** 2
    *objectives, risk = (ObjectiveGp(3).fit(points, own, is_noisy=False) for own in values.T)
    gain = HypervolumeGain(objectives, goal_of(values[:, :m]), risk.posterior if has_risk else None)
    starts = rng.random((40, 3))
    x = starts[gain.predict(starts)[0].argmin()]
    loss, gradient = gain.loss_with_gradient(MEAN, x)
    above, below = (gain.predict(x + step * np.eye(3))[0] for step in (1e-5, -1e-5))
    assert loss == pytest.approx(gain.predict(x[None])[0][0])
    assert gradient == pytest.approx((above - below) / 2e-5, rel=1e-2, abs=1e-3)
    assert gain.polish(MEAN, x[None].copy(), np.zeros(3), np.ones(3))[0] < loss
