"""The loss of a scikit-learn model on fixed folds of one of its bundled data sets."""

import warnings
from functools import cache
from typing import Any, Literal

import numpy as np

from .._trego import Array

Loss = Literal["squared error", "log loss", "Brier score", "error rate"]
_MOST_ROWS, _FOLDS = 600, 3


def validation_loss(model: Any, data: str, loss: Loss, folds: int) -> float:
    """Return the mean loss on the first `folds` of three folds. Slow models use only one."""
    from sklearn import config_context

    losses = []
    with warnings.catch_warnings(action="ignore"), config_context(assume_finite=True):
        for (xs, ys), (held_xs, held_ys) in _folds(data)[:folds]:
            losses.append(_losses(model.fit(xs, ys), held_xs, held_ys, loss).mean())
    return float(np.mean(losses))


def _losses(model: Any, xs: Array, ys: Any, loss: Loss) -> Any:
    if loss == "squared error":
        return (model.predict(xs) - ys) ** 2
    if loss == "error rate":
        return model.predict(xs) != ys
    chances = model.predict_proba(xs)
    of_truth = chances[np.arange(len(ys)), ys]
    if loss == "log loss":
        return -np.log(np.maximum(of_truth, 1e-15))
    return (chances**2).sum(axis=1) - 2 * of_truth + 1


@cache
def _folds(data: str) -> list[list[tuple[Array, Any]]]:
    """Return the training part and the held-out part of each fold.

    Features and real targets are standardized, except that the digits' pixels are scaled to [0, 1].
    """
    from sklearn import datasets

    xs, ys = getattr(datasets, f"load_{data}")(return_X_y=True)
    rows = np.random.RandomState(0).permutation(len(ys))[:_MOST_ROWS]
    xs, ys = xs[rows], ys[rows]
    xs = xs / 16 if data == "digits" else (xs - xs.mean(axis=0)) / xs.std(axis=0)
    ys = (ys - ys.mean()) / ys.std() if data == "diabetes" else ys
    held = (np.arange(len(ys)) % _FOLDS == fold for fold in range(_FOLDS))
    return [[(xs[~mask], ys[~mask]), (xs[mask], ys[mask])] for mask in held]
