"""A program as a solver. docs/programs.md has the protocol."""

import os
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from trego._base.types import Array
from trego._evaluators.child import SCRATCH_VARIABLE, ending_of
from trego._evaluators.number_text import as_text, numbers_in
from trego._evaluators.program import started, why_not_started

from .._errors import UsageError
from .._users_code.program import UsersProgram
from .objective import BudgetSpent, Objective
from .program_lines import LOG, Lines, ProgramError

_KEYS = (
    "dimension", "budget", "seed", "lower", "upper", "x0", "integrality", "categorical", "noisy",
    "outcome_constraints", "objectives", "batch", "residuals",
)  # fmt: skip
_MOST_REFUSALS = 100  # after which a program is taken to ignore the end of its input


def require_plain(options: Mapping[str, Any]) -> None:
    """Refuse options that cannot be lines of the header."""
    for key, value in options.items():
        if key in _KEYS or not re.fullmatch(r"\w+", key):
            raise UsageError(f"a program's option needs a name of one word, and not {key!r}")
        for item in value if isinstance(value, list) else [value]:
            if not isinstance(item, int | float | str) or not str(item).isprintable():
                raise UsageError(f"the option {key} must be numbers or words; got {value!r}")


def run_program(
    program: UsersProgram,
    options: Mapping[str, Any],
    objective: Objective,
    bounds: Array,
    budget: int,
    seed: int,
) -> list[float] | None:
    """Answer the program's questions until it ends, and return the point that it recommends."""
    problem = len(bounds), budget, seed, *bounds.T, *(getattr(objective, k) for k in _KEYS[5:])
    header = dict(zip(_KEYS, problem, strict=True)) | dict(options)
    header["residuals"] = objective.residuals and 1
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with ExitStack() as stack:
        scratch = Path(
            os.environ.get(SCRATCH_VARIABLE) or stack.enter_context(tempfile.TemporaryDirectory())
        )
        (scratch / LOG).write_bytes(b"")
        folder = program.working_folder(scratch)
        try:
            process = stack.enter_context(started(program.words, cwd=folder, bufsize=0, **pipes))
        except OSError as error:
            raise ProgramError(f"the program {why_not_started(error)}") from None
        lines = Lines(process, scratch / LOG)
        lines.send("".join(_header_lines(header)))
        recommended = _converse(lines, objective, len(bounds))
        lines.end_input()
        if objective.remaining and (status := process.wait()):
            raise ProgramError(f"the program {ending_of(status)}")
    return recommended


def _header_lines(header: Mapping[str, Any]) -> Iterator[str]:
    for key, value in header.items():
        if value is not None:
            items = value if isinstance(value, list | np.ndarray) else [value]
            yield f"{key} {' '.join(v if isinstance(v, str) else as_text(v) for v in items)}\n"
    yield "\n"


def _converse(lines: Lines, objective: Objective, n: int) -> list[float] | None:
    recommended, refusals = None, 0
    for arrived in lines:
        own_log = []
        try:
            for line in arrived:
                word, *rest = line.split(None, 1) or [b""]
                if word == b"result":
                    recommended = _numbers(line, rest, n, 1)
                elif word == b"eval" or (word == b"residuals" and objective.residuals):
                    numbers = _numbers(line, rest, n, objective.batch)
                    refusals += not _answer(lines, objective, numbers, n, word != b"eval")
                else:
                    own_log.append(line)
        finally:
            if own_log:
                lines.log(b"\n".join([*own_log, b""]))
        if refusals >= _MOST_REFUSALS:
            break
    return recommended


def _answer(
    lines: Lines, objective: Objective, numbers: list[float], n: int, with_residuals: bool
) -> bool:
    """Send a line for each point, and return whether the budget allowed them all."""
    outcomes = []
    with suppress(BudgetSpent):
        outcomes = objective.outcomes_at(numbers[i : i + n] for i in range(0, len(numbers), n))
    for outcome in outcomes:
        values = objective.residuals_of(outcome) if with_residuals else outcome.values
        lines.send(" ".join(map(as_text, [*values.tolist(), *outcome.constraints.tolist()])) + "\n")
    if not objective.remaining:
        lines.end_input()
    return bool(outcomes)


def _numbers(line: bytes, rest: list[bytes], n: int, most_points: int) -> list[float]:
    numbers = numbers_in(b"".join(rest).decode(errors="replace"))
    if numbers and len(numbers) % n == 0 and len(numbers) <= n * most_points:
        return numbers
    shown = line.strip()[:200].decode(errors="replace")
    if numbers is None:
        raise ProgramError(f"the program printed {shown!r}, which has more than numbers")
    raise ProgramError(f"a point needs {n} numbers, and the program gave {len(numbers)}: {shown!r}")
