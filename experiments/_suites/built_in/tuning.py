"""Tune scikit-learn's models on the data that come with it. A point always gives the same loss."""

import csv
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from sklearn import config_context, datasets
from sklearn.cluster import FeatureAgglomeration
from sklearn.decomposition import PCA
from sklearn.ensemble import (
    ExtraTreesRegressor,
    GradientBoostingRegressor,
    RandomForestClassifier,
    RandomForestRegressor,
)
from sklearn.feature_selection import SelectKBest
from sklearn.kernel_approximation import Nystroem
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import ElasticNet, LogisticRegression, SGDClassifier, SGDRegressor
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, Normalizer, PolynomialFeatures
from sklearn.random_projection import GaussianRandomProjection
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeClassifier

from trego import Categorical, Integer, Real
from trego._base.types import Array
from trego._records.problem import ProblemSpec
from trego._records.suite import usual_gap

from ..listed import ListedSuite
from ..problem import Problem

Loss = Literal["squared error", "log loss", "Brier score", "error rate"]
MEDIANS = Path(__file__).with_name("tuning.csv")  # each problem's median loss over its box
_MOST_ROWS, _FOLDS = 600, 3
Log = partial(Real, log=True)
_SCALERS = {"none": FunctionTransformer, "min-max": MinMaxScaler, "unit rows": Normalizer}
_REDUCERS: dict[str, Callable[[int], Any]] = {
    "PCA": partial(PCA, svd_solver="covariance_eigh"),
    "best features": lambda count: SelectKBest(k=count),
    "random projection": partial(GaussianRandomProjection, random_state=0),
    "agglomeration": FeatureAgglomeration,
}


class Task(NamedTuple):
    title: str
    model: Callable[..., Any]  # builds the model from the space's variables, given as keywords
    data: str
    loss: Loss
    folds: int
    space: Mapping[str, Any]


def _after_pca(model: Callable[..., Any], components: int, **settings: Any) -> Any:
    return make_pipeline(PCA(components, svd_solver="covariance_eigh"), model(**settings))


def _elastic_net(**settings: Any) -> Any:
    return make_pipeline(PolynomialFeatures(2), ElasticNet(max_iter=200, **settings))


def _nystroem(gamma: float, components: int, C: float) -> Any:
    features = Nystroem(gamma=gamma, n_components=components, random_state=0)
    return make_pipeline(features, LogisticRegression(C=C, max_iter=30))


def _weighted_kernel_ridge(alpha: float, **weights: float) -> Any:
    """Return a kernel ridge model on weighted features.

    Each of the first four features has its own weight, and the six blood tests share one.
    """
    scales = np.repeat(list(weights.values()), [1, 1, 1, 1, 6])
    weighted = FunctionTransformer(lambda xs: xs * scales)
    return make_pipeline(weighted, KernelRidge(alpha, kernel="rbf", gamma=1.0))


def _scaled(model: Callable[..., Any], scaler: str, **settings: Any) -> Any:
    return make_pipeline(_SCALERS[scaler](), model(**settings))


def _sgd(loss: str, schedule: str, **settings: Any) -> Any:
    return SGDRegressor(
        loss, learning_rate=schedule, max_iter=10, tol=None, random_state=0, **settings
    )


def _reduced_logistic(reducer: str, components: int, **settings: Any) -> Any:
    return make_pipeline(
        _REDUCERS[reducer](components), LogisticRegression(max_iter=30, **settings)
    )


def _trees(kind: str, **settings: Any) -> Any:
    model = {"random forest": RandomForestRegressor, "extra trees": ExtraTreesRegressor}[kind]
    return model(n_estimators=8, random_state=0, **settings)


def _seeded(model: Callable[..., Any], **fixed: Any) -> Callable[..., Any]:
    return partial(model, random_state=0, **fixed)


# fmt: off
TASKS = (
    Task("SVR", SVR, "diabetes", "squared error", 1, {
        "C": Log(1e-2, 1e2), "gamma": Log(1e-4, 10), "epsilon": Log(1e-3, 2),
    }),
    Task("PCA and SVC", partial(_after_pca, SVC), "digits", "error rate", 1, {
        "components": Integer(2, 40), "C": Log(1e-2, 1e3), "gamma": Log(1e-4, 10),
    }),
    Task("elastic net", _elastic_net, "diabetes", "squared error", 3, {
        "alpha": Log(1e-4, 10), "l1_ratio": Real(0.01, 1),
    }),
    Task("polynomial ridge", partial(KernelRidge, kernel="poly"), "diabetes", "squared error", 1, {
        "alpha": Log(1e-3, 1e3), "gamma": Log(1e-4, 1), "coef0": Real(0, 4),
        "degree": Integer(1, 5),
    }),
    Task("tree", _seeded(DecisionTreeClassifier), "breast_cancer", "Brier score", 3, {
        "max_depth": Integer(1, 12), "min_samples_leaf": Integer(1, 50),
        "max_features": Real(0.05, 1), "ccp_alpha": Log(1e-5, 0.1),
    }),
    Task("boosting", _seeded(GradientBoostingRegressor), "diabetes", "squared error", 1, {
        "learning_rate": Log(1e-2, 1), "n_estimators": Integer(3, 30), "max_depth": Integer(1, 5),
        "min_samples_leaf": Integer(1, 60), "subsample": Real(0.2, 1),
    }),
    Task("neural network", _seeded(MLPClassifier, max_iter=15), "wine", "log loss", 1, {
        "hidden_layer_sizes": Integer(2, 64), "alpha": Log(1e-5, 10),
        "learning_rate_init": Log(1e-4, 1), "beta_1": Real(0.5, 0.99),
        "batch_size": Integer(16, 118),
    }),
    Task("PCA and k-NN", partial(_after_pca, KNeighborsClassifier), "wine", "Brier score", 3, {
        "components": Integer(1, 13), "n_neighbors": Integer(1, 60), "p": Real(1, 4),
    }),
    Task("SGD", _seeded(
        SGDClassifier, loss="log_loss", penalty="elasticnet", learning_rate="invscaling", tol=None
    ), "breast_cancer", "log loss", 3, {
        "alpha": Log(1e-6, 1), "l1_ratio": Real(0, 1), "eta0": Log(1e-4, 10),
        "power_t": Real(0, 1), "max_iter": Integer(1, 20),
    }),
    Task("Nystroem", _nystroem, "breast_cancer", "log loss", 1, {
        "gamma": Log(1e-4, 1), "components": Integer(5, 100), "C": Log(1e-1, 1e5),
    }),
    Task("forest", _seeded(RandomForestClassifier, n_estimators=8), "wine", "Brier score", 1, {
        "max_depth": Integer(1, 8), "min_samples_leaf": Integer(1, 20),
        "max_features": Real(0.1, 1), "max_samples": Real(0.1, 1),
    }),
    Task("weighted ridge", _weighted_kernel_ridge, "diabetes", "squared error", 1, {
        "alpha": Log(1e-3, 1e2),
        **dict.fromkeys(("age", "sex", "mass", "pressure", "blood"), Log(1e-3, 3)),
    }),
    Task("kernels of ridge", KernelRidge, "diabetes", "squared error", 1, {
        "kernel": Categorical(["rbf", "laplacian", "poly", "cosine"]),
        "alpha": Log(1e-3, 1e3), "gamma": Log(1e-4, 10),
    }),
    Task("kernels of SVC", partial(_scaled, SVC, max_iter=2000), "breast_cancer", "error rate", 3, {
        "scaler": Categorical([*_SCALERS]),
        "kernel": Categorical(["rbf", "linear", "poly", "sigmoid"]),
        "C": Log(1e-3, 1e3), "gamma": Log(1e-4, 10),
    }),
    Task("solvers of a network", _seeded(MLPClassifier, max_iter=12), "wine", "log loss", 1, {
        "activation": Categorical(["relu", "tanh", "logistic", "identity"]),
        "solver": Categorical(["adam", "sgd"]), "hidden_layer_sizes": Integer(2, 32),
        "alpha": Log(1e-5, 10), "learning_rate_init": Log(1e-4, 1),
    }),
    Task("reducers", _reduced_logistic, "breast_cancer", "log loss", 1, {
        "reducer": Categorical([*_REDUCERS]), "class_weight": Categorical([None, "balanced"]),
        "components": Integer(1, 30), "C": Log(1e-3, 1e3),
    }),
    Task("losses of SGD", _sgd, "diabetes", "squared error", 3, {
        "loss": Categorical(["squared_error", "huber", "epsilon_insensitive"]),
        "penalty": Categorical(["l2", "l1", None]),
        "schedule": Categorical(["constant", "invscaling"]),
        "alpha": Log(1e-5, 1), "eta0": Log(1e-5, 0.1),
    }),
    Task("metrics of k-NN", partial(_scaled, KNeighborsRegressor), "diabetes", "squared error", 3, {
        "scaler": Categorical([*_SCALERS]), "weights": Categorical(["uniform", "distance"]),
        "metric": Categorical(["euclidean", "manhattan", "chebyshev", "cosine"]),
        "n_neighbors": Integer(1, 100),
    }),
    Task("kinds of forest", _trees, "diabetes", "squared error", 1, {
        "kind": Categorical(["random forest", "extra trees"]),
        "bootstrap": Categorical([True, False]), "min_samples_leaf": Integer(1, 40),
        "max_features": Real(0.1, 1, step=0.1),
    }),
    Task("activations", _seeded(MLPRegressor, max_iter=10), "diabetes", "squared error", 1, {
        "activation": Categorical(["relu", "tanh", "logistic"]),
        "solver": Categorical(["adam", "lbfgs"]), "hidden_layer_sizes": Integer(4, 32, step=4),
        "alpha": Log(1e-3, 1e3), "learning_rate_init": Log(1e-4, 1),
    }),
)
# fmt: on


class Tuning(ListedSuite):
    scoring = usual_gap(5, 10, 25)
    usual_instances = range(1, 11)

    def problems(self) -> Sequence[Problem]:
        return _PROBLEMS

    def group_of(self, function: int, problem: ProblemSpec) -> str:
        return "odd-numbered" if function % 2 else "even-numbered"  # plus was tuned on the odd

    def typical_value(self, function: int) -> float:
        rows = csv.DictReader(MEDIANS.read_text("utf-8").splitlines())
        return next(float(r["median"]) for r in rows if r["problem"] == self.problem(function).name)


def _loss(settings: Mapping[str, Any], task: Task) -> float:
    """Return the mean loss on the task's share of three folds. Slow models use only one."""
    model, losses = task.model(**settings), []
    with warnings.catch_warnings(action="ignore"), config_context(assume_finite=True):
        for (xs, ys), (held_xs, held_ys) in _folds(task.data)[: task.folds]:
            losses.append(_losses(model.fit(xs, ys), held_xs, held_ys, task.loss).mean())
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
    xs, ys = getattr(datasets, f"load_{data}")(return_X_y=True)
    rows = np.random.RandomState(0).permutation(len(ys))[:_MOST_ROWS]
    xs, ys = xs[rows], ys[rows]
    xs = xs / 16 if data == "digits" else (xs - xs.mean(axis=0)) / xs.std(axis=0)
    ys = (ys - ys.mean()) / ys.std() if data == "diabetes" else ys
    held = (np.arange(len(ys)) % _FOLDS == fold for fold in range(_FOLDS))
    return [[(xs[~mask], ys[~mask]), (xs[mask], ys[mask])] for mask in held]


_PROBLEMS = [
    Problem(f"{task.title} on {task.data.replace('_', ' ')}", _loss, task.space, args=(task,))
    for task in TASKS
]
SUITE = Tuning
