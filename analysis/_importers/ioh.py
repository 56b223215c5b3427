"""Read the logs of IOHexperimenter that have .json files in place of .info files.

Runs on BBOB's functions are rewritten as COCO logs, which we and cocopp then read like any other.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from msgspec.structs import replace

from trego._base.types import Array
from trego._records.problem import Outputs, ProblemSpec
from trego._records.run import ProblemId, Progress, RunRecord
from trego._records.suite import Function, SuiteSpec, listed_suite

from .coco import DamagedLogError, LoggedRun
from .unpack import is_ioh_index

_SUITE = "IOHprofiler"
_BBOB = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid "
    "Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers "
    "RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel "
    "Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin"
)
_BBOB_FUNCTIONS = set(enumerate(_BBOB.split(), start=1))
_COCO_HEADER = "% f evaluations | g evaluations | best noise-free fitness - Fopt\n"


class IohReader:
    """Reads any number of folders, and numbers their problems alike.

    Each instance of a problem other than BBOB's counts as a problem of its own.
    """

    def __init__(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._numbers: dict[str, int] = {}
        self._functions: dict[int, Function] = {}

    def suite(self) -> SuiteSpec:
        """Return the suite of all the problems that have been read so far."""
        return listed_suite(_SUITE, self._functions)

    def read(self, folder: Path) -> list[LoggedRun]:
        """Return the runs on problems other than BBOB's, with the distinct ones numbered from 1.

        Runs on BBOB are rewritten as COCO logs within `folder`.
        """
        found = []
        seen: dict[tuple[Path, int], dict[bytes, int]] = defaultdict(dict)
        for path in sorted(path for path in folder.rglob("*") if is_ioh_index(path.name)):
            try:
                index = _parsed(path)
                sign = -1.0 if index["maximization"] else 1.0
                runs = [
                    run
                    for scenario in index["scenarios"]
                    for run in _runs(
                        path, int(index["function_id"]), sign, scenario, self._warnings
                    )
                ]
                name, algorithm = str(index["function_name"]), str(index["algorithm"]["name"])
            except (ValueError, LookupError, TypeError, OverflowError) as error:
                raise DamagedLogError(f"{path.name} cannot be read: {error!r:.200}") from None
            is_boxed = "box" in str(index.get("suite", "")).lower()
            if (index["function_id"], name) in _BBOB_FUNCTIONS and sign > 0 and not is_boxed:
                _write_for_coco(path, algorithm, runs)
                continue
            for run, content in runs:
                function = self._number_of(name, run.problem, is_maximized=sign < 0)
                known = seen[path.parent, function]
                repeat = known.setdefault(content, len(known) + 1)
                record = replace(run, problem=ProblemId(run.problem.dimension, function, repeat))
                found.append(LoggedRun(_SUITE, algorithm, path, record))
        return found

    def _number_of(self, name: str, problem: ProblemId, is_maximized: bool) -> int:
        n = problem.dimension
        title = f"{name}, {n}-D, instance {problem.instance}{', maximized' if is_maximized else ''}"
        if title not in self._numbers:
            self._numbers[title] = len(self._numbers) + 1
            spec = ProblemSpec(  # the logs say nothing of the variables but their number
                name=title,
                bounds=((-math.inf, math.inf),) * n,
                integrality=(False,) * n,
                log_scale=(False,) * n,
                outputs=Outputs((is_maximized,)),
            )
            self._functions[self._numbers[title]] = Function(title, f"{n} variables", spec)
        return self._numbers[title]


def _parsed(path: Path) -> Any:
    """Parse an index file, in which the logger leaves quotes unescaped and writes inf as C does."""
    text = re.sub(
        r"""("algorithm": \{"name": )"(.*)", "info": ".*"\},(?=\s*\n)""",
        lambda match: f"{match[1]}{json.dumps(match[2])}}},",
        path.read_text("utf-8", "replace"),
    )
    text = re.sub(r"(?<=[\[ ])-?nan(?=[,\]}])", "NaN", text)
    return json.loads(re.sub(r"(?<=[-\[ ])inf(?=[,\]}])", "Infinity", text), strict=False)


def _runs(
    path: Path, function: int, sign: float, scenario: Any, warnings: list[str]
) -> Iterator[tuple[RunRecord, bytes]]:
    """Yield the runs in one dimension, each with bytes that are equal for a run and its copy."""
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
    for rows, run in zip(blocks, listed, strict=False):
        # A logger's triggers may have passed over the best value, which the index has in full.
        best = run["best"]["evals"], run["best"]["y"]
        rows = np.vstack([rows[rows[:, 0] != best[0]], best])
        progress = Progress.of_rows(rows[:, 0], sign * rows[:, 1], int(run["evals"]))
        problem = ProblemId(int(scenario["dimension"]), function, int(run["instance"]))
        yield RunRecord(problem=problem, progress=progress), np.append(rows, run["evals"]).tobytes()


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


def _write_for_coco(index: Path, algorithm: str, runs: list[tuple[RunRecord, bytes]]) -> None:
    algorithm, entries = re.sub(r"[^\w .+-]", "_", algorithm, flags=re.ASCII), []
    for n, function in dict.fromkeys(run.problem[:2] for run, _ in runs):
        own = [(r.problem, r.progress) for r, _ in runs if r.problem.dimension == n and r.progress]
        stem = f"ioh_{re.sub(r'[^A-Za-z0-9]', '_', index.stem)}_DIM{n}"
        text = "".join(_COCO_HEADER + "".join(_coco_rows(progress)) for _, progress in own)
        for suffix in ("dat", "tdat"):
            index.with_name(f"{stem}.{suffix}").write_text(text)
        listed = ", ".join(f"{problem.instance}:{p.length}|{p.best:.1e}" for problem, p in own)
        entries.append(
            f"suite = 'bbob', funcId = {function}, DIM = {n}, Precision = 1.000e-08, "
            f"algId = '{algorithm}', data_format = 'bbob-new2'\n%\n{stem}.dat, {listed}\n"
        )
    if entries:
        index.with_suffix(".info").write_text("".join(entries))


def _coco_rows(run: Progress) -> Iterator[str]:
    rows = dict(zip(run.evaluations, run.bests, strict=True)) | {run.length: run.best}
    for evaluation, best in rows.items():
        yield f"{evaluation:.0f} 0 {best:+.16e} {best:+.9e} {best:+.9e}\n"
