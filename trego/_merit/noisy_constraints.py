"""Bound noisy measured constraints by a model, so that noise alone makes no point feasible."""

import numpy as np

from .._base.types import Array, Indices, Mask
from .._models.averaged_gp import Kernels, averaged
from .._problem.history import History
from .samples import resolution_of

_CAUTION = 1.3  # standard errors: a point on this edge is feasible nine times in ten
_KERNELS = Kernels(lengths=(1.5,), quadratic_variances=(1.0, 1e3))


def repeats_differ(history: History) -> Mask | None:
    """Return whether each constraint has differed between repeats, or None with no repeats yet."""
    measured = np.flatnonzero(history.is_measured)
    order = measured[np.lexsort(history.xs[measured].T)]
    is_repeat = (history.xs[order[1:]] == history.xs[order[:-1]]).all(axis=1)
    differs = history.gs[order[1:]] != history.gs[order[:-1]]
    return np.asarray(differs[is_repeat].any(axis=0)) if is_repeat.any() else None


def upper_bounds(history: History, near: Indices, metric: Array, is_noisy: Mask) -> Array:
    """Return upper confidence bounds on the constraints at the points `near`.

    The exact constraints stay as they were measured.
    """
    gs = history.bounded_gs[near]
    if is_noisy.any():
        sizes = np.abs(gs[:, is_noisy]).max(axis=0)
        sizes[sizes == 0] = 1.0
        resolutions = np.array([resolution_of(column) for column in history.gs.T[is_noisy]])
        z = (history.points[near] - history.points[near[0]]) @ metric.T
        resolutions, none = np.minimum(resolutions / sizes, 1), np.zeros(len(z), bool)
        found = averaged(z, gs[:, is_noisy] / sizes, _KERNELS, resolutions, none)
        with np.errstate(over="ignore"):
            gs[:, is_noisy] = np.nan_to_num(sizes * (found.means + _CAUTION * found.errors))
    return gs
