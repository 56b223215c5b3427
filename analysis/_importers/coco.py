"""Read COCO's .info and .dat files, old and new, and those that IOHexperimenter modelled on them.

cocopp's reader gives up an .info file at its first missing data file, and rounds hitting times.
"""

import math
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from trego._base.types import Array
from trego._records.coco_suites import BIOBJ
from trego._records.fronts import best_hypervolume
from trego._records.run import ProblemId, Progress, RunRecord

LISTED = "listed"  # the suite's name in the logs that formats 2 and 3 wrote of any listed problems
_LEAST_GAP = -1e-4  # old logs have gaps a little under 0
_STANDARD_GAPS = np.logspace(2, -8, 51) * (1 + 1e-9)
_SETTING = re.compile(r"""(\w+)["']?\s*=\s*(?:'([^']*)'|"([^"]*)"|([^,]*))""")
_OF_TWO_OBJECTIVES = re.compile(r"function\s*=\s*(\d+),\s*dim\s*=\s*(\d+),\s*(.*)")
_BEST_VOLUME = re.compile(r"%.*reference value\s*=\s*([^\s,]+)")
_RUN = re.compile(r"(\d+)(?::([^|]+)\|([^;]*).*)?")
_HEADER = re.compile(r""""*%|["'][A-Za-z]""")
_NEW_HEADER = re.compile(r"\bg\s+evaluations")  # its second column counts calls of the constraints


class DamagedLogError(Exception):
    """A log cannot be parsed. The message names the file and the cause."""


class LoggedRun(NamedTuple):
    suite: str
    algorithm: str
    listed_in: Path
    record: RunRecord


class CocoLogs:
    """The runs on some suites that a folder of logs holds, and what is wrong with it."""

    def __init__(self, folder: Path, suites: set[str]) -> None:
        self.runs: list[LoggedRun] = []
        self.lost: list[tuple[str, ProblemId]] = []  # listed but absent
        self.other_suites: set[str] = set()
        self.faults: dict[str, list[str]] = defaultdict(list)  # the files that have each fault
        self._folder, self._suites = folder, suites
        self._names = {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file()}
        self._folded = {name.casefold(): name for name in self._names}  # Windows ignores case
        # Each run's rows in the .dat and the .tdat file. Entries may share these files, in order.
        self._unread: dict[str, list[tuple[Array, Array]]] = {}
        for name in sorted(name for name in self._names if name.lower().endswith(".info")):
            self._read_info(name)
        for name in sorted(name for name in self._names if name.lower().endswith(".dat")):
            if self._unread.get(name):
                self.faults["data files hold runs that no .info file lists, left out"].append(name)
            elif name not in self._unread and not self.other_suites:
                self.faults["data files are in no .info file, and left out"].append(name)

    def _read_info(self, name: str) -> None:
        settings: dict[str, str] = {}
        is_empty = True
        for line in map(str.strip, self._lines(name)):
            if not line or line.startswith("%"):
                continue
            if pair := _OF_TWO_OBJECTIVES.fullmatch(line):
                settings, line = settings | {"funcid": pair[1], "dim": pair[2]}, pair[3]
            if re.match(r"""["']?\w+["']?\s*=""", line):
                settings = {
                    m[1].lower(): (m[2] or m[3] or m[4] or "").strip()
                    for m in _SETTING.finditer(line)
                }
                if (suite := _suite_of(settings)) not in self._suites:
                    self.other_suites.add(suite)
                    is_empty = False
            elif _suite_of(settings) in self._suites and re.search(r"(?i)\.dat\b", line):
                is_empty &= not self._read_entry(name, settings, line)
        if is_empty:
            self.faults[".info files give no run; were they cut short?"].append(name)

    def _read_entry(self, info: str, settings: dict[str, str], line: str) -> int:
        """Read the runs on one line of an .info file, and return how many the line lists."""
        if not (settings.get("dim", "").isdecimal() and settings.get("funcid", "").isdecimal()):
            raise DamagedLogError(f"{info} has runs with no funcId and DIM before them")
        suite, count, data = _suite_of(settings), 0, None
        within = settings.get("folder", "") if suite == BIOBJ else ""
        # A comma may be a number's decimal mark, too.
        for item in filter(None, map(str.strip, re.split(r",(?!\d+[eE][-+])", line))):
            if item.strip("'\"").lower().endswith(".dat"):
                data = self._data_file(info, posixpath.join(within, item.strip("'\"")), suite)
                continue
            match = _RUN.fullmatch(item) or re.fullmatch(r"(\d+):[^|]*()()", item)
            if not match:
                raise DamagedLogError(f"{info} lists {item[:40]!r}, which is not a run")
            count += 1
            problem = ProblemId(int(settings["dim"]), int(settings["funcid"]), int(match[1]))
            rows = self._unread[data].pop() if data and self._unread[data] else None
            is_listed = rows and len(rows[0]) and match[2]
            if (
                rows
                and is_listed
                and (progress := self._progress(info, suite, *rows, match[2], match[3] or "nan"))
            ):
                if suite == BIOBJ and (best := best_hypervolume(*problem)):
                    # Earlier versions of COCO measured the gap from other values.
                    shift = np.nan_to_num(best - rows[0][0, 2])
                    progress = progress._replace(bests=progress.bests + shift)
                record = RunRecord(problem=problem, progress=progress)
                algorithm = settings.get("algid", settings.get("algorithm", ""))
                self.runs.append(LoggedRun(suite, algorithm, self._folder / info, record))
            else:
                self.lost.append((suite, problem))
                if data:
                    self.faults["data files have runs that are absent or unfinished"].append(data)
        return count

    def _progress(
        self, info: str, suite: str, rows: Array, more: Array, length: str, final: str
    ) -> Progress | None:
        """Join a run's rows. Return None if they end short of what its .info file says."""
        evaluations, least = _number(length, info), np.fmin.reduce(rows[:, 1])
        if not math.isfinite(evaluations):
            raise DamagedLogError(f"{info} has {length[:40]!r} for a number of evaluations")
        if suite == LISTED:
            is_cut_short = rows[-1, 0] < evaluations
        elif least < _LEAST_GAP and suite != BIOBJ:
            raise DamagedLogError(
                f"{info} has a run that ends at {least:g}; "
                "COCO logs hold the gap to the optimum, which cannot be negative"
            )
        else:  # .info files give the final gap to two digits, and old ones with 1e-8 taken off
            stated = 1.1 * (_number(final, info) + 1e-8)
            is_cut_short = ((stated < _STANDARD_GAPS) & (least > _STANDARD_GAPS)).any()
        if is_cut_short:
            return None
        both = np.vstack([rows, more])
        return Progress.of_rows(both[:, 0], both[:, 1], int(evaluations))

    def _data_file(self, info: str, given: str, suite: str) -> str | None:
        wanted = posixpath.normpath(
            posixpath.join(posixpath.dirname(info), given.replace("\\", "/"))
        )
        name = wanted if wanted in self._names else self._folded.get(wanted.casefold())
        if name is None:
            self.faults["data files are missing, and their runs with them"].append(wanted)
        elif name not in self._unread:
            runs = list(self._runs_in(name, suite))
            more = self._timed_rows(name, suite)
            pairs = zip(runs, more if len(more) == len(runs) else runs, strict=True)
            self._unread[name] = list(pairs)[::-1]
        return name

    def _timed_rows(self, name: str, suite: str) -> list[Array]:
        """Read the .tdat file, whose rows show some of the improvements too small for the .dat."""
        twin = f"{name[:-4]}.tdat"
        if suite == LISTED or self._lines(name)[0].startswith('"'):  # these logs have none
            return []
        try:
            return list(self._runs_in(self._folded[twin.casefold()], suite))
        except (KeyError, DamagedLogError):
            fault = "files are missing or damaged that cocopp needs, though no score does"
            self.faults[fault].append(twin)
            return []

    def _runs_in(self, name: str, suite: str) -> Iterator[Array]:
        """Yield an array for each run, with rows of an evaluation and the best value so far."""
        return self._biobj_runs_in(name) if suite == BIOBJ else self._plain_runs_in(name)

    def _biobj_runs_in(self, name: str) -> Iterator[Array]:
        """Yield those rows with a third column: the hypervolume from which the gap is measured."""
        runs, best = list[list[tuple[float, float, float]]](), math.nan
        for number, line in enumerate(self._lines(name)[:-1], start=1):
            place, words = f"{name}, line {number},", line.split()
            if stated := _BEST_VOLUME.match(line):
                best = _number(stated[1], place)
            elif line.startswith("%") and "evaluation" in line:
                runs.append([])
            elif words and not line.startswith("%"):
                if not runs or len(words) < 2:
                    raise DamagedLogError(f"{place} is no row of a run: {line[:40]!r}")
                runs[-1].append((_number(words[0], place), _number(words[1], place), best))
        return (np.reshape(rows, (-1, 3)) for rows in runs)

    def _plain_runs_in(self, name: str) -> Iterator[Array]:
        *lines, unended = self._lines(name)
        if len(unended.split()) > 3:  # otherwise the value itself may be cut
            lines.append(unended)
        rows: list[tuple[float, float]] | None = None
        counts_constraints = False
        for number, line in enumerate(lines, start=1):
            if not (words := line.split(None, 3)):
                continue
            if _HEADER.match(words[0]):
                if rows or (rows is not None and "evaluation" in line):
                    yield np.array(rows).reshape(-1, 2)
                rows, counts_constraints = [], bool(_NEW_HEADER.search(line))
                continue
            place = f"{name}, line {number},"
            if rows is None or len(words) < 3:
                raise DamagedLogError(f"{place} is no row of a run: {line[:40]!r}")
            evaluations = _number(words[0], place)
            if counts_constraints:  # one evaluation gives both, so the larger count is ours
                evaluations = max(evaluations, _number(words[1], place))
            if not evaluations >= (rows[-1][0] if rows else 0):
                raise DamagedLogError(f"{place} counts fewer evaluations than the line before")
            rows.append((evaluations, _number(words[2], place)))
        if rows is not None:
            yield np.array(rows).reshape(-1, 2)

    def _lines(self, name: str) -> list[str]:
        return (self._folder / name).read_text("utf-8", "replace").rstrip("\x1a").split("\n")


def _suite_of(settings: dict[str, str]) -> str:
    if settings.get("maximization", "f").lower().startswith("t"):
        return f"{settings.get('suite', 'unnamed')} (maximized)"
    if "suite" in settings:
        return settings["suite"].lower().replace("sbox-cost", "bbob-boxed")  # its earlier name
    if "indicator" in settings or "function" in settings:  # old logs do not name their suite
        return BIOBJ
    function = settings.get("funcid", "")
    return "bbob-noisy" if function.isdecimal() and int(function) > 100 else "bbob"


def _number(word: str, place: str) -> float:
    try:
        return float(word)
    except ValueError:
        word = word.strip().strip("'\"").lower().replace(",", ".")
    if "#inf" in word:  # as old C libraries on Windows print it
        return -math.inf if word.startswith("-") else math.inf
    if re.search("nan|#ind", word):
        return math.nan
    try:
        return float(word)
    except ValueError:
        raise DamagedLogError(f"{place} has {word[:40]!r} for a number") from None
