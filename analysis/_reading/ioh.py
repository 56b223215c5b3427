"""Read the logs of IOHexperimenter that have .json files in place of .info files.

Runs on BBOB's functions are rewritten as COCO logs, which we and cocopp then read like any other.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from .._suites.suite import Array
from .logs import DamagedLogError, Trace
from .unpack import is_ioh_index

IOH_SUITE = "IOHprofiler"
MAXIMIZED = ", maximized"  # at the end of a title
_BBOB = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid "
    "Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers "
    "RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel "
    "Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin"
)
_BBOB_FUNCTIONS = set(enumerate(_BBOB.split(), start=1))
_COCO_HEADER = "% f evaluations | g evaluations | best noise-free fitness - Fopt\n"


def read_ioh(folder: Path, warnings: list[str]) -> tuple[list[Trace], dict[int, str]]:
    """Return the runs on problems other than BBOB's, and the titles of those problems.

    Maximized values are negated. Each instance counts as a problem of its own, and its distinct
    runs are numbered from 1. Runs on BBOB are rewritten as COCO logs within `folder`.
    """
    traces, numbers = [], dict[str, int]()
    seen: dict[tuple[Path, str], list[bytes]] = defaultdict(list)
    for path in sorted(path for path in folder.rglob("*") if is_ioh_index(path.name)):
        try:
            index = _parsed(path)
            runs = [
                run for each in index["scenarios"] for run in _runs(path, index, each, warnings)
            ]
            name, is_maximized = str(index["function_name"]), bool(index["maximization"])
        except (ValueError, KeyError, TypeError, IndexError) as error:
            raise DamagedLogError(f"{path.name} cannot be read: {error!r:.200}") from None
        is_boxed = "box" in str(index.get("suite", "")).lower()
        if (index["function_id"], name) in _BBOB_FUNCTIONS and not is_maximized and not is_boxed:
            _write_for_coco(path, runs)
            continue
        for run in runs:
            n, _, instance = run.problem
            title = f"{name}, {n}-D, instance {instance}" + MAXIMIZED * is_maximized
            known, content = (
                seen[path.parent, title],
                run.evaluations.tobytes() + run.bests.tobytes(),
            )
            known += [content] * (content not in known)
            number = numbers.setdefault(title, len(numbers) + 1)
            traces.append(replace(run, problem=(n, number, known.index(content) + 1)))
    return traces, {number: title for title, number in numbers.items()}


def _parsed(path: Path) -> dict[str, Any]:
    """Parse an index file, in which the logger leaves quotes unescaped and writes inf as C does."""
    text = re.sub(
        r"""("algorithm": \{"name": )"(.*)", "info": ".*"\},(?=\s*\n)""",
        lambda match: f"{match[1]}{json.dumps(match[2])}}},",
        path.read_text("utf-8", "replace"),
    )
    text = re.sub(r"(?<=[\[ ])-?nan(?=[,\]}])", "NaN", text)
    return dict(json.loads(re.sub(r"(?<=[-\[ ])inf(?=[,\]}])", "Infinity", text), strict=False))


def _runs(path: Path, index: dict[str, Any], scenario: Any, warnings: list[str]) -> Iterator[Trace]:
    relative = PurePosixPath(scenario["path"].replace("\\", "/"))
    data = path.parent / relative
    if relative.is_absolute() or ".." in relative.parts or not data.is_file():
        warnings.append(f"{path.name}: the data file {relative} is missing, and its runs with it")
        return
    blocks, listed = list(_blocks(data)), scenario["runs"]
    data.unlink()  # so that it is not taken for one of COCO's
    if len(blocks) != len(listed):
        warnings.append(
            f"{path.name} lists {len(listed)} runs, and {data.name} holds {len(blocks)}; "
            "the unfinished ones are left out"
        )
    sign = -1.0 if index["maximization"] else 1.0
    for rows, run in zip(blocks, listed, strict=False):
        # A logger's triggers may have passed over the best value, which the index has in full.
        best = run["best"]["evals"], run["best"]["y"]
        rows = np.vstack([rows[rows[:, 0] != best[0]], best])
        evaluations, values = rows[np.argsort(rows[:, 0], kind="stable")].T
        bests = np.minimum.accumulate(np.where(np.isnan(values), math.inf, sign * values))
        yield Trace(
            suite=IOH_SUITE,
            algorithm=str(index["algorithm"]["name"]),
            info=path,
            problem=(int(scenario["dimension"]), int(index["function_id"]), int(run["instance"])),
            evaluations=np.append(evaluations, run["evals"]),
            bests=np.append(bests, bests[-1]),
            length=float(run["evals"]),
            final=float(bests[-1]),
        )


def _blocks(path: Path) -> Iterator[Array]:
    """Yield an array for each run, with rows of an evaluation and its raw, unshifted value."""
    _, *runs = re.split(r"(?m)^(?=evaluations)", path.read_text("utf-8", "replace"))
    for run in runs:
        names, *rows = (line.split() for line in run.splitlines() if line.strip())
        column = next((names.index(n) for n in ("raw_y", "raw_y_best") if n in names), None)
        if column is None:
            raise DamagedLogError(f"{path.name} has no column raw_y")
        rows = [row for row in rows if len(row) > column]
        try:
            yield np.array([(float(row[0]), float(row[column])) for row in rows]).reshape(-1, 2)
        except ValueError as error:
            raise DamagedLogError(f"{path.name} has a row that is not numbers: {error}") from None


def _write_for_coco(index: Path, runs: list[Trace]) -> None:
    entries = []
    for n in dict.fromkeys(run.problem[0] for run in runs):
        own, function = [run for run in runs if run.problem[0] == n], runs[0].problem[1]
        stem = f"ioh_{re.sub(r'[^A-Za-z0-9]', '_', index.stem)}_DIM{n}"
        text = "".join(_COCO_HEADER + "".join(_coco_rows(run)) for run in own)
        for suffix in ("dat", "tdat"):
            index.with_name(f"{stem}.{suffix}").write_text(text)
        algorithm = re.sub(r"[^\w .+-]", "_", own[0].algorithm, flags=re.ASCII)
        listed = ", ".join(f"{run.problem[2]}:{run.length:.0f}|{run.final:.1e}" for run in own)
        entries.append(
            f"suite = 'bbob', funcId = {function}, DIM = {n}, Precision = 1.000e-08, "
            f"algId = '{algorithm}', data_format = 'bbob-new2'\n%\n{stem}.dat, {listed}\n"
        )
    if entries:
        index.with_suffix(".info").write_text("".join(entries))


def _coco_rows(run: Trace) -> Iterator[str]:
    for evaluation, best in dict(zip(run.evaluations, run.bests, strict=True)).items():
        yield f"{evaluation:.0f} 0 {best:+.16e} {best:+.9e} {best:+.9e}\n"
