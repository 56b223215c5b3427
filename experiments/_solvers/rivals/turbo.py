"""Our implementation of TuRBO-1 (Eriksson et al., NeurIPS 2019), one point at a time.

The region's constants are the paper's. The model is our noise-free GP, the first design is
TREGO's, and Thompson samples are drawn by pathwise conditioning (Wilson et al., ICML 2020),
which avoids factorizing the candidates' covariance.
"""

import math

import numpy as np

from trego._base.types import Array
from trego._gp.fit import Fitter
from trego._gp.jit import compiled
from trego._gp.posterior import PosteriorArrays, condition, predict
from trego._gp.values import normalized
from trego._problem.geometry import box_around, uniform
from trego._variants.design import maximin_design
from trego._variants.rule import design_size

from ..objective import Objective
from ..rival import Rival

_FIRST_SIDE, _LEAST_SIDE, _MOST_SIDE = 0.8, 0.5**7, 1.6
_SUCCESSES_TO_GROW = 3
_LEAST_GAIN = 1e-3  # a success must improve the best value by this share of its magnitude
_PERTURBED_VARIABLES = 20
_FEATURES = 256
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(14, -1, -1))


def turbo(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    low, high = bounds.T
    n = len(bounds)
    while objective.remaining:
        points = maximin_design(design_size(n), n, rng)
        if objective.x0 is not None and not objective.fs:
            points[0] = (objective.x0 - low) / (high - low)
        values = np.array([objective(low + point * (high - low)) for point in points])
        fitter, side, streak = Fitter(n), _FIRST_SIDE, 0
        while side >= _LEAST_SIDE and objective.remaining:
            point = _propose(fitter, points, values, side, rng)
            value, best = objective(low + point * (high - low)), np.fmin.reduce(values)
            points, values = np.vstack([points, point]), np.append(values, value)
            success = value < best - _LEAST_GAIN * abs(best)
            streak = max(streak, 0) + 1 if success else min(streak, 0) - 1
            if streak == _SUCCESSES_TO_GROW:
                side, streak = min(2 * side, _MOST_SIDE), 0
            elif streak == -max(4, n):
                side, streak = side / 2, 0


def _propose(
    fitter: Fitter, points: Array, values: Array, side: float, rng: np.random.Generator
) -> Array:
    if not (finite := np.isfinite(values)).all():  # a failure is modelled as the worst value
        values = np.where(finite, values, values[finite].max() if finite.any() else 0.0)
    n, scaled = points.shape[1], normalized(values)[0]
    posterior = fitter.fit(points, scaled, rng)
    centre = points[values.argmin()]
    proportions = np.exp(fitter.log_lengths - fitter.log_lengths.mean())
    candidates = uniform(*box_around(centre, proportions * side / 2), min(100 * n, 5000), rng)
    if n > _PERTURBED_VARIABLES:
        kept = rng.random(candidates.shape) > _PERTURBED_VARIABLES / n
        candidates = np.where(kept, centre, candidates)
    return np.array(
        candidates[thompson_sample(posterior, points, scaled, candidates, rng).argmin()]
    )


def thompson_sample(
    posterior: PosteriorArrays,
    points: Array,
    values: Array,
    candidates: Array,
    rng: np.random.Generator,
) -> Array:
    """Return a posterior sample at the candidates: a prior draw, corrected to fit the data."""
    kernel = posterior.kernel
    # The spectrum of Matern 5/2 is Student's t with five degrees of freedom.
    frequencies = rng.standard_normal((points.shape[1], _FEATURES))
    frequencies = kernel.axes @ frequencies / np.sqrt(rng.chisquare(5, _FEATURES))
    phases = rng.uniform(0, 2 * math.pi, _FEATURES)
    amplitudes = rng.standard_normal(_FEATURES) * math.sqrt(2 * posterior.variance / _FEATURES)

    def prior(at: Array) -> Array:
        return _sum_of_waves(at @ frequencies + phases, amplitudes)

    correction = condition(kernel, posterior.z, posterior.inverse_factor, values - prior(points))
    return prior(candidates) + predict(correction, candidates)[0]


@compiled
def _sum_of_waves(angles: Array, amplitudes: Array) -> Array:
    """Return cos(angles) @ amplitudes, by a series that vectorizes, unlike numpy's cosine."""
    sums = np.empty(len(angles))
    for i in range(len(angles)):
        total = 0.0
        for j in range(len(amplitudes)):
            turns = np.floor(angles[i, j] / math.tau + 0.5)
            square, series = (angles[i, j] - math.tau * turns) ** 2, 0.0
            for coefficient in _COSINE:
                series = series * square + coefficient
            total += amplitudes[j] * series
        sums[i] = total
    return sums


RIVAL = Rival(turbo, uses_our_gp=True)
