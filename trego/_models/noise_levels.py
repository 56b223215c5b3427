"""Two variances of noise, relative to the Matern term's, and how a GP learns them.

One is the same everywhere. The other is multiplied by the square of a point's height.
"""

import numpy as np

from .._base.types import Array
from .._gp.posterior import PosteriorArrays

_FACTORS = (0.3, 3.0)
_GREATEST_HEIGHT = 1e3


def shapes_of(values: Array, heights: Array) -> Array:
    """Return the factors of the two variances at each point: 1, and the squared height.

    Heights are relative to the values' spread, which does not vanish when all is noise.
    """
    sizes = np.sort(np.abs(values))
    typical = float(sizes[len(sizes) // 2]) or float(sizes[-1]) or 1.0
    with np.errstate(over="ignore"):
        relative = np.minimum(heights / typical, _GREATEST_HEIGHT)
    return np.array([np.ones(len(heights)), relative**2])


def precisions_of(posterior: PosteriorArrays) -> Array:
    """Return the diagonal of K^-1, corrected for the estimated trend."""
    trend = posterior.full_ones**2 / (posterior.half_ones @ posterior.half_ones)
    factor = posterior.inverse_factor
    return np.asarray(np.einsum("ij,ij->j", factor, factor) - trend)


def likelier(levels: Array, shapes: Array, posterior: PosteriorArrays, precisions: Array) -> Array:
    """Return the levels of noise after one step of MacKay's update."""
    found = shapes @ posterior.weights**2 / posterior.variance
    factors = found / np.maximum(shapes @ precisions, 1e-300)
    return np.asarray(levels * np.minimum(np.maximum(factors, _FACTORS[0]), _FACTORS[1]))
