"""`plus` with one of its parts switched off, for the study `plus-ablation`."""

from typing import Any
from unittest import mock

import trego
from trego import _region
from trego._plus import basins, model, planner
from trego._types import Array

from .._objective import Objective

# These are constants rather than settings, since nothing but this study should change them.
_SWITCHES: dict[str, tuple[Any, dict[str, Any]]] = {
    "metric": (model, {"METRIC_RATE": 0.0}),
    "quadratic": (model, {"FIRST_BOWL": 0.0, "BOWL_RANGE": (0.0, 0.0)}),
    "restarts": (basins, {"CONVERGED_SIGMA": 0.0, "HOPELESS_PACE": 0.0}),
    "greedy start": (planner, {"EARLY_BOLDNESS": 1.0}),
    "local start": (_region, {"PLUS_LOCAL_OPENING": -1000}),
}


def plus_without(objective: Objective, bounds: Array, budget: int, seed: int, part: str) -> None:
    module, constants = _SWITCHES[part]
    with mock.patch.multiple(module, **constants):
        trego.minimize(objective, bounds, budget, "plus", seed)
