"""TPB (Tanabe, Akimoto, Kobayashi, Umeki, Shirakawa and Hamada, arXiv:2203.15292).

Py-BOBYQA minimizes each objective and then their scaled sum. The rest of the budget goes along a
Bézier curve through the three solutions. The settings are the paper's, which are for [-5, 5].
"""

import warnings

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import Rival, common_start

_FIRST_PHASE = 0.9  # of the budget
_WEIGHTS = (0.0, 1.0, 0.5)  # of the first objective, in the order in which they are solved
_HALF_WIDTH = 5.0


def tpb(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    import pybobyqa

    middle, units = bounds.mean(axis=1), np.ptp(bounds, axis=1) / (2 * _HALF_WIDTH)
    edge, share = np.full(len(bounds), _HALF_WIDTH), max(int(_FIRST_PHASE * budget / 3), 1)
    for weight in _WEIGHTS:
        factors, sums = _weighted(objective, weight)
        start = objective.xs[sums.argmin()] if len(sums) else common_start(objective, bounds)

        def weighted_sum(u: Array, factors: Array = factors) -> float:
            return float(objective(middle + units * u) @ factors)

        try:
            with warnings.catch_warnings(action="ignore"):
                u = np.clip((start - middle) / units, -edge, edge)
                pybobyqa.solve(
                    weighted_sum, u, bounds=(-edge, edge), maxfun=share, do_logging=False
                )
        except (ValueError, np.linalg.LinAlgError) as error:  # as a failed call may bring about
            objective.raise_hidden_fault()
            objective.record_incident(f"a weighted sum ended with {type(error).__name__}: {error}")
    taken: list[Array] = []
    for weight in _WEIGHTS:  # each takes the best point that no other has
        ranked = [objective.xs[i] for i in np.argsort(_weighted(objective, weight)[1])]
        free = (x for x in ranked if not any(np.allclose(x, own, 0, 1e-12) for own in taken))
        taken.append(next(free, ranked[0]))
    first, last, between = taken
    t = np.random.default_rng(seed).permutation(np.linspace(0, 1, objective.remaining + 2)[1:-1])
    control = 2 * between - (first + last) / 2  # the curve then has the middle solution at t = 1/2
    curve = np.column_stack([(1 - t) ** 2, 2 * t * (1 - t), t**2]) @ [first, control, last]
    objective.outcomes_at(map(objective.inside, curve))


def _weighted(objective: Objective, weight: float) -> tuple[Array, Array]:
    """Return the objectives' factors, and each point's weighted sum, or infinity if it failed.

    The objectives are scaled by the gap between the best points on each.
    """
    factors = np.array([weight, 1 - weight])
    values = np.reshape([own.values for own in objective.outcomes], (-1, 2))
    has_values = np.isfinite(values).all(axis=1)
    if 0 < weight < 1 and len(known := values[has_values]):
        spans = np.ptp(known[known.argmin(axis=0)], axis=0)
        factors = factors / spans if spans.all() else factors
    return factors, np.where(has_values, np.nan_to_num(values) @ factors, np.inf)


RIVAL = Rival(tpb, {"pybobyqa": "Py-BOBYQA"}, objectives=range(2, 3))
