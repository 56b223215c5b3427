"""The models of the suite tuning, with their data and their ranges. Importing this is slow."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.decomposition import PCA
from sklearn.ensemble import GradientBoostingRegressor, RandomForestClassifier
from sklearn.kernel_approximation import Nystroem
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import ElasticNet, LogisticRegression, SGDClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, PolynomialFeatures
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeClassifier

from .validation import Loss


class Range(NamedTuple):
    low: float
    high: float
    log: bool = False
    is_whole: bool = False


Real, Log, Integer = Range, partial(Range, log=True), partial(Range, is_whole=True)


class Task(NamedTuple):
    title: str
    model: Callable[..., Any]  # from the values of the space, by name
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
    """With a weight for each of the first four features, and one for the six blood tests."""
    scales = np.repeat(list(weights.values()), [1, 1, 1, 1, 6])
    weighted = FunctionTransformer(lambda xs: xs * scales)
    return make_pipeline(weighted, KernelRidge(alpha, kernel="rbf", gamma=1.0))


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
)
# fmt: on
