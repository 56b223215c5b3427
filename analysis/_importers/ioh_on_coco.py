"""Find out which of COCO's suites IOHexperimenter's runs are on."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from trego._records.coco_suites import COCO_SUITES

Best = tuple[int, int, list[float], float]  # a run's dimension, instance, best point and its gap

_BBOB = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid "
    "Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers "
    "RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel "
    "Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin"
)
_FUNCTIONS = set(enumerate(_BBOB.split(), start=1))
_PLAIN, _BOXED = "bbob", "bbob-boxed"


def coco_suites_of(logs: Mapping[Path, tuple[int, str, str, Sequence[Best]]]) -> dict[Path, str]:
    """Find the logs that are on COCO's suites, given each one's function, name, suite and bests.

    The plain and the boxed functions have the same names, and most logs name no suite. So COCO
    evaluates their best points. A function that is the same in both suites goes with the others.
    """
    fitting = {}
    for path, (function, name, suite, bests) in logs.items():
        if (function, name) not in _FUNCTIONS:
            continue
        if "box" in suite.lower() or suite.lower() == _PLAIN:
            fitting[path] = {_PLAIN if suite.lower() == _PLAIN else _BOXED}
        else:
            fitting[path] = {_PLAIN, _BOXED}.intersection(*(_fitting(function, *b) for b in bests))
    is_boxed = {_BOXED} in fitting.values() and {_PLAIN} not in fitting.values()
    return {path: (max if is_boxed else min)(suites) for path, suites in fitting.items() if suites}


def _fitting(function: int, n: int, instance: int, x: list[float], gap: float) -> set[str]:
    import cocoex

    is_known = n in COCO_SUITES[_PLAIN].dimensions and 0 < instance < 10**6  # else cocoex exits
    if not (is_known and len(x) == n and np.isfinite([*x, gap]).all()):
        return {_PLAIN, _BOXED}
    plain = cocoex.BareProblem(_PLAIN, function, n, instance)
    suite = cocoex.Suite(
        _BOXED, f"instances: {instance}", f"dimensions: {n} function_indices: {function}"
    )
    boxed = suite.get_problem(0)
    gaps = {_PLAIN: plain(x) - plain.best_value(), _BOXED: boxed(x) - plain.best_value()}
    boxed.free()
    return {name for name in gaps if math.isclose(gaps[name], gap, rel_tol=1e-4, abs_tol=1e-6)}
