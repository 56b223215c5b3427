"""IOHexperimenter's runs on COCO's functions: which suite they are on, and their COCO logs."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from trego._records.coco_suites import COCO_SUITES
from trego._records.run import ProblemId, Progress

Best = tuple[int, int, list[float], float]  # a run's dimension, instance, best point and its gap

_BBOB = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid "
    "Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers "
    "RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel "
    "Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin"
)
_FUNCTIONS = set(enumerate(_BBOB.split(), start=1))
_PLAIN, _BOXED = "bbob", "bbob-boxed"
_HEADER = "% f evaluations | g evaluations | best noise-free fitness - Fopt\n"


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


def write_for_coco(
    index: Path, suite: str, algorithm: str, runs: Sequence[tuple[ProblemId, Progress]]
) -> None:
    algorithm, entries = re.sub(r"[^\w .+=-]", "_", algorithm, flags=re.ASCII), []
    for n, function in dict.fromkeys(problem[:2] for problem, _ in runs):
        own = [(problem, progress) for problem, progress in runs if problem.dimension == n]
        stem = f"ioh_{re.sub(r'[^A-Za-z0-9]', '_', index.stem)}_DIM{n}"
        text = "".join(_HEADER + "".join(_rows(progress)) for _, progress in own)
        for suffix in ("dat", "tdat"):
            index.with_name(f"{stem}.{suffix}").write_text(text)
        listed = ", ".join(f"{problem.instance}:{p.length}|{p.best:.1e}" for problem, p in own)
        entries.append(
            f"suite = '{suite}', funcId = {function}, DIM = {n}, Precision = 1.000e-08, "
            f"algId = '{algorithm}', data_format = 'bbob-new2'\n%\n{stem}.dat, {listed}\n"
        )
    if entries:
        index.with_suffix(".info").write_text("".join(entries))


def _rows(run: Progress) -> Iterator[str]:
    rows = dict(zip(run.evaluations, run.bests, strict=True)) | {run.length: run.best}
    for evaluation, best in rows.items():
        yield f"{evaluation:.0f} 0 {best:+.16e} {best:+.9e} {best:+.9e}\n"
