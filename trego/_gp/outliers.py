"""Find the values that a GP explains far better as outliers.

They are left out one by one, as in relevance pursuit (Ament et al., NeurIPS 2024).
"""

import math

import numpy as np

from .._base.types import Array, Indices, Matrix
from .jit import compiled, inner
from .kernel import dot


@compiled
def outliers(inverse: Matrix, values: Array, most: int, penalty: float) -> Indices:
    """Return the places of up to `most` outliers among the values.

    Leaving them out must lower the deviance by `penalty` for each, on average.
    """
    count = len(values)
    precision, residuals, column = np.empty((count, count)), values.copy(), np.empty(count)
    for i in range(count):
        for j in range(i + 1):
            precision[i, j] = precision[j, i] = inverse[i, j]
    for i in range(count):
        column[i] = precision[i].sum()
    _downdate(precision, column, column.sum())  # the trend is not known
    order, is_left_out = np.empty(most, np.int64), np.zeros(count, np.bool_)
    worth = best_worth = last_misfit = 0.0
    chosen = 0
    for taken in range(most + 1):
        misfit, worst, worst_score = 0.0, -1, 0.0
        for i in range(count):
            if not is_left_out[i] and precision[i, i] > 0.0:
                weight = dot(precision[i], residuals, count)
                misfit += weight * residuals[i]
                if weight * weight / precision[i, i] > worst_score:
                    worst, worst_score = i, weight * weight / precision[i, i]
        if taken:
            worth += (count - taken) * math.log(last_misfit / max(misfit, 1e-12 * last_misfit))
            worth -= penalty
            if worth > best_worth:
                best_worth, chosen = worth, taken
        if taken == most or worst < 0 or not misfit > 0.0:
            break
        order[taken], is_left_out[worst], residuals[worst], last_misfit = worst, True, 0.0, misfit
        for i in range(count):
            column[i] = precision[worst, i]
        _downdate(precision, column, column[worst])
    return order[:chosen]


@inner
def _downdate(matrix: Matrix, column: Array, pivot: float) -> None:
    for i in range(len(column)):
        factor = column[i] / pivot
        for j in range(len(column)):
            matrix[i, j] -= factor * column[j]
