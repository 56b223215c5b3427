"""Read the logs of IOHexperimenter that have .json files in place of .info files.

Runs on COCO's functions are rewritten as COCO logs, which we and cocopp then read like any other.
"""

import json
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec import Struct

from trego._base.limits import MAX_OBJECTIVES
from trego._base.types import Array, Mask
from trego._records.fronts import Fronts
from trego._records.problem import Outputs, ProblemSpec
from trego._records.run import ProblemId, Progress, RunRecord
from trego._records.suite import Function, SuiteSpec, listed_suite

from .._data.coco_logs import write_progress
from .coco import DamagedLogError, LoggedRun
from .ioh_on_coco import coco_suites_of
from .unpack import is_ioh_index

SUITE = "IOHprofiler"
_FURTHER_OBJECTIVE = re.compile(r"(?i)(f|y|raw_y|obj|objective)_?([2-9]|\d\d)")
_PRINTED = 1e-9  # the data files have ten decimals


class _Best(Struct):
    evals: int
    y: float
    x: list[float] = msgspec.field(default_factory=list)


class _Run(Struct):
    instance: int
    evals: int
    best: _Best


class _Scenario(Struct):
    dimension: int
    path: str
    runs: list[_Run]


class _Algorithm(Struct):
    name: str


class _Index(Struct):
    function_id: int
    function_name: str
    maximization: bool
    algorithm: _Algorithm
    scenarios: list[_Scenario]
    suite: str = ""
    experiment_attributes: object = None


class _Rows(NamedTuple):
    """A run's evaluations and their values, as minimized. The last row is the index's best."""

    problem: ProblemId
    length: int
    evaluations: Array
    values: Array
    is_feasible: Mask | None  # None if the log does not say
    fronts: Fronts | None  # if it has further objectives


class IohReader:
    """Reads any number of folders, and numbers their problems alike.

    Each instance of a problem other than COCO's counts as a problem of its own.
    """

    def __init__(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._numbers: dict[str, int] = {}
        self._functions: dict[int, Function] = {}

    def suite(self) -> SuiteSpec:
        """Return the suite of all the problems that have been read so far."""
        return listed_suite(SUITE, self._functions)

    def read(self, folder: Path) -> list[LoggedRun]:
        """Return the runs on problems other than COCO's, all as instance 0.

        Runs on COCO's problems are rewritten as COCO logs within `folder`.
        """
        indexes = {p: _parsed(p) for p in sorted(folder.rglob("*")) if is_ioh_index(p.name)}
        rows = {path: list(self._rows(path, index)) for path, index in indexes.items()}
        constrained = {
            indexes[path].function_name for path in rows if any(map(_passes_best, rows[path]))
        }
        bests = {
            path: [
                (own.dimension, run.instance, run.best.x, run.best.y)
                for own in index.scenarios
                for run in own.runs[:1]
            ]
            for path, index in indexes.items()
        }
        on_coco = coco_suites_of(
            {
                path: (own.function_id, own.function_name, own.suite, bests[path])
                for path, own in indexes.items()
                if not own.maximization and not any(each.fronts for each in rows[path])
            }
        )
        found = []
        for path, index in indexes.items():
            algorithm, name = _name_of(index), index.function_name
            runs = [(own.problem, _progress(own, name in constrained)) for own in rows[path]]
            if path in on_coco:
                write_progress(path.with_suffix(""), on_coco[path], algorithm, runs)
                continue
            for (problem, progress), own in zip(runs, rows[path], strict=True):
                count = own.fronts.values.shape[1] if own.fronts else 1
                function = self._number_of(name, problem, (index.maximization,) * count)
                record = RunRecord(
                    problem=ProblemId(problem.dimension, function, 0),
                    progress=Progress.of(np.empty(0))._replace(length=own.length)
                    if own.fronts
                    else progress,
                    fronts=own.fronts,
                )
                found.append(LoggedRun(SUITE, algorithm, path, record))
        return found

    def _number_of(self, name: str, problem: ProblemId, maximize: tuple[bool, ...]) -> int:
        n, is_maximized = problem.dimension, maximize[0]
        title = f"{name}, {n}-D, instance {problem.instance}{', maximized' if is_maximized else ''}"
        title += f", {len(maximize)} objectives" if len(maximize) > 1 else ""
        if title not in self._numbers:
            self._numbers[title] = len(self._numbers) + 1
            spec = ProblemSpec(  # the logs say nothing of the variables but their number
                name=title,
                bounds=((-math.inf, math.inf),) * n,
                integrality=(False,) * n,
                log_scale=(False,) * n,
                outputs=Outputs(maximize),
            )
            self._functions[self._numbers[title]] = Function(title, f"{n} variables", spec)
        return self._numbers[title]

    def _rows(self, path: Path, index: _Index) -> Iterator[_Rows]:
        sign = -1.0 if index.maximization else 1.0
        for scenario in index.scenarios:
            relative = PurePosixPath(scenario.path.replace("\\", "/"))
            data = path.parent / relative
            if relative.is_absolute() or ".." in relative.parts or not data.is_file():
                self._warnings.append(
                    f"{path.name}: the data file {relative} is missing, and its runs with it"
                )
                continue
            blocks = list(_blocks(data))
            data.unlink()  # so that it is not taken for one of COCO's
            if len(blocks) != len(scenario.runs):
                self._warnings.append(
                    f"{path.name} lists {len(scenario.runs)} runs, and {data.name} holds "
                    f"{len(blocks)}; the unfinished ones are left out"
                )
            for (block, further), run in zip(blocks, scenario.runs, strict=False):
                fronts = None
                if further.shape[1]:
                    objectives = sign * np.column_stack([block[:, 1], further])
                    fronts = Fronts.of(
                        block[:, 0], objectives, np.asarray((block[:, 2:] <= 0).all(axis=1))
                    )
                # A logger's triggers may have passed over the best value, which the index has.
                is_best = block[:, 0] == run.best.evals
                best = [run.best.evals, run.best.y, *block[is_best, 2:].max(axis=0, initial=0.0)]
                evaluations, values, *violations = np.vstack([block[~is_best], best]).T
                problem = ProblemId(scenario.dimension, index.function_id, run.instance)
                is_feasible = violations[0] <= 0 if violations else None
                yield _Rows(problem, run.evals, evaluations, sign * values, is_feasible, fronts)


def _name_of(index: _Index) -> str:
    """Tell apart the settings of one algorithm, where the logger was given them."""
    settings = re.sub(r"""[\[\]{}"']""", "", str(index.experiment_attributes or ""))
    return f"{index.algorithm.name} {settings.replace(': ', '=')}".strip()


def _passes_best(rows: _Rows) -> bool:
    """Return whether a value is better than the best, as only one with a penalty can be."""
    return bool((rows.values < rows.values[-1] - _PRINTED * (1 + abs(rows.values[-1]))).any())


def _progress(rows: _Rows, is_constrained: bool) -> Progress:
    is_kept = np.ones(len(rows.values), bool) if rows.is_feasible is None else rows.is_feasible
    if is_constrained and rows.is_feasible is None:
        # With their penalties the values would fall up to the best, so one below a later has one.
        values = np.where(rows.evaluations <= rows.evaluations[-1], rows.values, -np.inf)
        is_kept = (values >= np.fmax.accumulate(values[::-1])[::-1]) & (values > -np.inf)
    return Progress.of_rows(rows.evaluations[is_kept], rows.values[is_kept], rows.length)


def _parsed(path: Path) -> _Index:
    """Parse an index file, in which the logger leaves quotes unescaped and writes inf as C does."""
    text = re.sub(
        r"""("algorithm": \{"name": )"(.*)", "info": ".*"\},(?=\s*\n)""",
        lambda match: f"{match[1]}{json.dumps(match[2])}}},",
        path.read_text("utf-8", "replace"),
    )
    text = re.sub(r"(?<=[\[ ])-?nan(?=[,\]}])", "NaN", text)
    text = re.sub(r"(?<=[-\[ ])inf(?=[,\]}])", "Infinity", text)
    try:
        return msgspec.convert(json.loads(text, strict=False), _Index, strict=False)
    except ValueError as error:
        raise DamagedLogError(f"{path.name} cannot be read: {error!s:.200}") from None


def _blocks(path: Path) -> Iterator[list[Array]]:
    """Yield each run's rows (evaluation, raw value, any violation), and its further objectives."""
    _, *runs = re.split(r"(?m)^(?=evaluations)", path.read_text("utf-8", "replace"))
    for run in runs:
        names, *rows = (line.split() for line in run.splitlines() if line.strip())
        further = [place for place, name in enumerate(names) if _FURTHER_OBJECTIVE.fullmatch(name)]
        if len(further) >= MAX_OBJECTIVES:
            raise DamagedLogError(
                f"{path.name} has {len(further) + 1} objectives; the limit is {MAX_OBJECTIVES}"
            )
        if not (value := _first_of(names, "raw_y", "raw_y_best")):
            raise DamagedLogError(f"{path.name} has no column raw_y")
        columns = [0, *value, *_first_of(names, "violation", "penalty"), *further]
        try:
            numbers = [[float(row[c]) for c in columns] for row in rows if len(row) > max(columns)]
        except ValueError as error:
            raise DamagedLogError(f"{path.name} has a row that is not numbers: {error}") from None
        yield np.split(np.reshape(numbers, (-1, len(columns))), [len(columns) - len(further)], 1)


def _first_of(names: Sequence[str], *wanted: str) -> list[int]:
    return [names.index(name) for name in wanted if name in names][:1]
