"""Estimate f at a sample of noisy values from those values alone, with honest errors."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array, Indices, Mask
from .._models.averaged_gp import Kernels, averaged
from .._problem.history import History
from .samples import bounded_values, resolution_of
from .scale import Scale

# All values count as equally noisy. Noise that grows with the estimates would let the value
# that noise has lowered most pass for the most exact one.
_KERNELS = Kernels(lengths=(0.5, 1.5, 4.0), quadratic_variances=(0.01, 1.0, 1e3))
_FALSE_ALARM = 0.002  # the chance that a sample of Gaussian noise loses a value as an outlier
_SAFETY = 1.2  # on the errors, for what no GP allows for, such as skewed noise; see `make coverage`


class LocalFit(NamedTuple):
    estimates: Array
    errors: Array  # infinite for an outlier


def local_fit(history: History, near: Indices, metric: Array, is_suspect: Mask) -> LocalFit:
    """Estimate f at the points `near`.

    A suspected outlier is left out only if the other values make it implausible.
    """
    found, is_outlier = _without(history, near, metric, is_suspect)
    if is_outlier.sum() < is_suspect.sum():
        found = _without(history, near, metric, is_outlier)[0]
    return found


def _without(
    history: History, near: Indices, metric: Array, is_left_out: Mask
) -> tuple[LocalFit, Mask]:
    from scipy.special import stdtrit

    everywhere = bounded_values(history)
    values = everywhere[near]
    # Values that are all equal, such as passes without a fail, might differ by their own size.
    resolution = resolution_of(everywhere) or abs(values[0]) or 1.0
    stand_ins = np.where(is_left_out, values[~is_left_out][0], values)
    scale = Scale(stand_ins, stand_ins, is_left_out)
    z = (history.points[near] - history.points[near[0]]) @ metric.T
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        resolutions = np.minimum(resolution / scale.back(np.zeros(1))[1], 1.0)
    found = averaged(z, scale.values[:, None], _KERNELS, resolutions, is_left_out)
    estimates, units = scale.back(found.means[:, 0])
    errors, noise = units * found.errors[:, 0], units * found.noise.item()
    # On few degrees of freedom, leaving a value out makes the others seem far too exact.
    freedom = max(found.freedom.item(), 1)
    limit = stdtrit(freedom, 1 - _FALSE_ALARM / len(near))
    is_implausible = np.abs(values - estimates) / limit > np.hypot(errors, noise)
    return LocalFit(
        estimates, np.where(is_left_out, np.inf, _SAFETY * errors)
    ), is_left_out & is_implausible
