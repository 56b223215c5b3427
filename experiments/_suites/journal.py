"""The slow evaluations of one job, written down as they are made, so that none is paid for twice.

The file has a line of JSON for each. An evaluation is known by its point, and by how often the run
has asked for that point before. Other lines hold the digests of the problem's files.
"""

import hashlib
import json
import os
import random
import time
from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from trego._base.types import Array
from trego._records.problem import Failure, Outcome
from trego._records.run import RunRecord

from .._users_code.reference import UsersCode

_Line = dict[str, Any]  # JSON as Python writes it, since a value may be NaN
Function = Callable[[Array], Outcome]

_SLOW_SECONDS = 1e-3  # a quicker call costs about as little as its line
_DURABLE_SECONDS = 0.5  # after a call this slow, it is worth waiting for the disk
_START = "start"


class Journal:
    def __init__(self, path: Path | None = None, code: UsersCode | None = None) -> None:
        """Read the journal at `path`. A journal without a path records nothing."""
        self._path, self._code = path, code
        self._entries: dict[tuple[str, int], _Line] = {}
        self._files: dict[str, str] = {}
        self._asked: Counter[bytes] = Counter()
        self._expects_slow = True
        self.notes: list[str] = []
        for line in read_journal(path).splitlines():
            with suppress(ValueError, KeyError, TypeError):  # a kill may have cut it short
                self._take(json.loads(line))

    def verify(self, function: Function, *, is_noisy: bool) -> None:
        """Discard the journal if an edit to the problem's files may have changed its values.

        After an edit, the journal is kept only if the problem is noise-free and the first and last
        recorded points still give their recorded values.
        """
        if not (self._entries and self._code and self._is_edited(self._code)):
            return
        entries = [entry for entry in self._entries.values() if entry["x"] != _START]
        probes = entries[:1] + entries[1:][-1:]
        if is_noisy or not probes or not all(_holds(entry, function) for entry in probes):
            self._append({"void": True})
        else:
            self._append({"files": _files_of(self._code)})

    def start(self, function: Function, x: Array) -> Outcome:
        """Evaluate the starting point, from which the run is scored, or recall its value."""
        return self._answer(function, x, _START, 0)

    def answer(self, function: Function, x: Array) -> Outcome:
        point = x.tobytes()
        self._asked[point] += 1
        return self._answer(function, x, point.hex(), self._asked[point])

    def _answer(self, function: Function, x: Array, point: str, count: int) -> Outcome:
        if entry := self._entries.get((point, count)):
            if "generators" in entry and entry["generators"][0] == _digest(_generators()):
                _set_generators(entry["generators"][1])
            return _outcome_in(entry)
        before = _generators() if self._expects_slow and self._path else None
        started = time.perf_counter()
        outcome = function(x)
        seconds = time.perf_counter() - started
        self._expects_slow = seconds >= _SLOW_SECONDS
        if (
            self._expects_slow and self._path and not isinstance(outcome, Failure)
        ):  # it may be mended
            entry = _entry(point, count, outcome)
            if before and (after := _generators()) != before:  # the function drew from them
                entry["generators"] = _digest(before), after
            if self._code and (files := _files_of(self._code)) != self._files:
                self._append({"files": files})
            self._append(entry, durable=seconds >= _DURABLE_SECONDS)
        return outcome

    def _is_edited(self, code: UsersCode) -> bool:
        others = {name: digest for name, digest in self._files.items() if name != code.target}
        own = self._files.get(code.target, code.digest)  # before format 4, that of its bytes
        return own not in (code.digest, code.sha256) or code.has_changed(others)

    def _take(self, line: _Line) -> None:
        if "void" in line:
            self._entries, self._files = {}, {}
        elif "files" in line:
            self._files = line["files"]
        else:
            self._entries[line["x"], line["count"]] = line

    def _append(self, line: _Line, durable: bool = False) -> None:
        assert self._path
        self._take(line)
        try:
            append_to_journal(self._path, _as_line(line), durable)
        except OSError as error:  # the run itself may still be saved
            self.notes[:] = [f"its journal could not be written: {error.strerror}"]


def read_journal(path: Path | None) -> bytes:
    try:
        return path.read_bytes() if path else b""
    except OSError:
        return b""


def append_to_journal(path: Path, content: bytes, durable: bool = False) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab", buffering=0) as stream:
        stream.write(content)
        if durable:
            os.fsync(stream.fileno())


def journal_of(run: RunRecord) -> bytes:
    """Return the run's journal. A run of format 2 has none, so all its evaluations make one."""
    if run.journal is not None:
        return run.journal.encode()
    assert run.evaluations
    value = np.nan if run.start_value is None else run.start_value
    start = Outcome(np.array([value]), np.zeros_like(run.evaluations.constraints[0]))
    lines, asked = [_entry(_START, 0, start)], Counter[str]()
    for x, values, constraints in zip(*run.evaluations, strict=True):
        asked[point := x.tobytes().hex()] += 1
        lines.append(_entry(point, asked[point], Outcome(values, constraints)))
    return b"".join(map(_as_line, lines))


def _entry(point: str, count: int, outcome: Outcome) -> _Line:
    values, constraints, residuals = outcome
    entry = {"x": point, "count": count, "f": values.tolist(), "g": constraints.tolist()}
    return entry | ({"r": b64encode(residuals.tobytes()).decode()} if len(residuals) else {})


def _outcome_in(entry: _Line) -> Outcome:
    residuals = np.frombuffer(b64decode(entry.get("r", "")))
    return Outcome(np.array(entry["f"], float, ndmin=1), np.array(entry["g"], float), residuals)


def _as_line(line: _Line) -> bytes:
    """Encode a line with its line break first, so that it cannot join one that was cut short."""
    return f"\n{json.dumps(line)}".encode()


def _files_of(code: UsersCode) -> dict[str, str]:
    return code.sources() | {code.target: code.digest}


def _holds(entry: _Line, function: Function) -> bool:
    outcome = function(np.frombuffer(bytes.fromhex(entry["x"])).copy())
    return np.array_equal(np.hstack(outcome), np.hstack(_outcome_in(entry)), equal_nan=True)


def _generators() -> list[Any]:
    """Return the states of numpy's and Python's global random generators, in a form for JSON."""
    name, key, *rest = np.random.get_state()
    version, words, spare = random.getstate()
    return [[name, np.asarray(key).tolist(), *rest], [version, list(words), spare]]


def _set_generators(states: list[Any]) -> None:
    of_numpy, (version, words, spare) = states
    np.random.set_state(tuple(of_numpy))
    random.setstate((version, tuple(words), spare))


def _digest(states: list[Any]) -> str:
    return hashlib.sha256(json.dumps(states).encode()).hexdigest()[:16]
