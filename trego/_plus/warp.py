"""Choose between the values and their logarithms, by how well each predicts the good points."""

import math

import numpy as np

from .._gp.likelihood import Matrices, profile
from .._types import Array

QUANTILES = (0.5, 0.15)  # the shifts c in log(y + c)
_HANDICAP = 2.0  # in log density, which a logarithm must make up


def warped(matrices: Matrices, values: Array) -> Array:
    """`values` span [0, 1], and so does the result."""
    count = len(values)
    order = np.argsort(values, kind="stable")
    importance, weights = np.empty(count), np.empty(count)
    importance[order] = np.arange(count - 1, -1, -1) / (count - 1)
    by_precision = importance / matrices.inverse.diagonal()

    def density(trial: Array) -> float:
        """The weighted leave-one-out log density, at its best variance, less a constant."""
        profile(matrices.inverse_factor, trial, weights)
        return -count / 4 * math.log(by_precision @ weights**2 + 1e-300)

    best, best_density = values, density(values) + _HANDICAP
    for quantile in QUANTILES:
        shift = max(values[order[max(1, int(quantile * count))]], 1e-12)
        logs, span = np.log1p(values / shift), math.log1p(1 / shift)
        log_slopes = -float(importance @ logs) - count / 2 * math.log(shift * span)
        if (found := density(logs / span) + log_slopes) > best_density:
            best, best_density = logs / span, found
    return best
