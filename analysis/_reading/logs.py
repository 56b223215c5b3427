"""Read COCO's .info and .dat files, old and new, and those that IOHexperimenter modelled on them.

cocopp's reader gives up an .info file at its first missing data file, and rounds hitting times.
"""

import math
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._suites.listed import LISTED
from .._suites.suite import Array

_SETTING = re.compile(r"""(\w+)["']?\s*=\s*(?:'([^']*)'|"([^"]*)"|([^,]*))""")
_RUN = re.compile(r"(\d+)(?::([^|]+)\|([^;]*).*)?")
_NEW_HEADER = re.compile(r"\bg\s+evaluations")  # its second column counts calls of the constraints


class DamagedLogError(Exception):
    """A log cannot be parsed. The message names the file and the cause."""


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One run: the evaluations at which its best value was logged."""

    suite: str
    algorithm: str
    info: Path
    problem: tuple[int, int, int]  # dimension, function, instance
    evaluations: Array
    bests: Array
    length: float
    final: float  # as the .info file gives it, to two digits

    @classmethod
    def of_nothing(cls, suite: str, folder: Path, problem: tuple[int, int, int]) -> "Trace":
        """Return the trace of a failed run that left no log."""
        return cls(
            suite=suite, algorithm="", info=folder, problem=problem, evaluations=np.ones(1),
            bests=np.full(1, np.inf), length=1, final=math.inf,
        )  # fmt: skip


@dataclass
class Logs:
    traces: list[Trace] = field(default_factory=list)
    lost: list[tuple[str, tuple[int, int, int]]] = field(default_factory=list)  # listed but absent
    other_suites: set[str] = field(default_factory=set)
    # The names of the affected files, keyed by the description of the fault.
    faults: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


def read_logs(folder: Path, suites: set[str]) -> Logs:
    return _Reader(folder, suites).logs


class _Reader:
    def __init__(self, folder: Path, suites: set[str]) -> None:
        self._folder, self._suites, self.logs = folder, suites, Logs()
        self._names = {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file()}
        self._folded = {name.casefold(): name for name in self._names}  # Windows ignores case
        self._unread: dict[str, list[Array]] = {}  # entries may share a data file, in order
        for name in sorted(name for name in self._names if name.lower().endswith(".info")):
            self._read_info(name)
        faults = self.logs.faults
        for name in sorted(name for name in self._names if name.lower().endswith(".dat")):
            if self._unread.get(name):
                faults["data files hold runs that no .info file lists, left out"].append(name)
            elif name not in self._unread and not self.logs.other_suites:
                faults["data files are in no .info file, and left out"].append(name)

    def _read_info(self, name: str) -> None:
        settings: dict[str, str] = {}
        is_empty = True
        for line in map(str.strip, self._lines(name)):
            if not line or line.startswith("%"):
                continue
            if re.match(r"""["']?\w+["']?\s*=""", line):
                settings = {
                    m[1].lower(): (m[2] or m[3] or m[4] or "").strip()
                    for m in _SETTING.finditer(line)
                }
                if (suite := _suite_of(settings)) not in self._suites:
                    self.logs.other_suites.add(suite)
                    is_empty = False
            elif _suite_of(settings) in self._suites and re.search(r"(?i)\.dat\b", line):
                is_empty &= not self._read_entry(name, settings, line)
        if is_empty:
            self.logs.faults[".info files give no run; were they cut short?"].append(name)

    def _read_entry(self, info: str, settings: dict[str, str], line: str) -> int:
        """Read the runs on one line of an .info file, and return how many the line lists."""
        if not (settings.get("dim", "").isdecimal() and settings.get("funcid", "").isdecimal()):
            raise DamagedLogError(f"{info} has runs with no funcId and DIM before them")
        suite, count, data = _suite_of(settings), 0, None
        # A comma may be a number's decimal mark, too.
        for item in filter(None, map(str.strip, re.split(r",(?!\d+[eE][-+])", line))):
            if item.strip("'\"").lower().endswith(".dat"):
                data = self._data_file(info, item.strip("'\""), suite)
                continue
            match = _RUN.fullmatch(item) or re.fullmatch(r"(\d+):[^|]*()()", item)
            if not match:
                raise DamagedLogError(f"{info} lists {item[:40]!r}, which is not a run")
            count += 1
            problem = int(settings["dim"]), int(settings["funcid"]), int(match[1])
            rows = self._unread[data].pop() if data and self._unread[data] else None
            if rows is None or not len(rows) or not match[2]:
                self.logs.lost.append((suite, problem))
                if data:
                    self.logs.faults["data files have runs that are absent or unfinished"].append(
                        data
                    )
                continue
            trace = Trace(
                suite=suite,
                algorithm=settings.get("algid", ""),
                info=self._folder / info,
                problem=problem,
                evaluations=rows[:, 0],
                bests=np.minimum.accumulate(np.where(np.isnan(rows[:, 1]), np.inf, rows[:, 1])),
                length=_number(match[2], info),
                final=_number(match[3] or "nan", info),
            )
            self.logs.traces.append(trace)
        return count

    def _data_file(self, info: str, given: str, suite: str) -> str | None:
        wanted = posixpath.normpath(
            posixpath.join(posixpath.dirname(info), given.replace("\\", "/"))
        )
        name = wanted if wanted in self._names else self._folded.get(wanted.casefold())
        if name is None:
            self.logs.faults["data files are missing, and their runs with them"].append(wanted)
        elif name not in self._unread:
            self._unread[name] = list(self._runs_in(name))[::-1]
            twin = f"{name[:-4]}.tdat"
            is_expected = suite != LISTED and not self._lines(name)[0].startswith('"')
            if is_expected and twin.casefold() not in self._folded:
                self.logs.faults[
                    "files are missing that cocopp needs, though no score does"
                ].append(twin)
        return name

    def _runs_in(self, name: str) -> Iterator[Array]:
        """Yield an array for each run, with rows of an evaluation and the best value so far."""
        *lines, unended = self._lines(name)
        if len(unended.split()) > 3:  # otherwise the value itself may be cut
            lines.append(unended)
        rows: list[tuple[float, float]] | None = None
        counts_constraints = False
        for number, line in enumerate(lines, start=1):
            if not (words := line.split(None, 3)):
                continue
            if words[0].strip('"').startswith("%") or re.match(r"""["'][A-Za-z]""", words[0]):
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
        return "bbob-biobj"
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
