"""`Command`: a program as the function to minimize."""

import copy
import math
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._base.checks import one_number
from .._base.files import content_digest
from .._records.problem import FailedCall, Outputs
from .child import ending_of
from .number_text import numbers_in
from .placeholders import (
    Values,
    arguments_for,
    filled,
    names_in,
    require_variables,
    values_of,
)
from .program import (
    path_in,
    program_of,
    started,
    why_not_started,
    with_last_lines,
    with_path,
    words_of,
)

File = str | os.PathLike[str]

_INPUT, _OUTPUT, _ERRORS, _WORDS = (f"trego-{n}.txt" for n in ("in", "out", "errors", "command"))
_MOST_READ = 2**24  # bytes, from the end of a file


class Command:
    """A program as a function, for `trego.minimize` or for a `Problem`.

    Each call runs in a new folder, and with no shell. The last line of the output that is not empty
    must hold the values or the residuals, and then any measured constraints. A call fails, and
    gives NaN, if the program exits with an error, runs out of time or gives no such line.

    Args:
        arguments: The program and its arguments, as a list. `{name}` stands for a variable, `{x}`
            for all of them, and `{x1}` for the first if they have no names. A format may follow, as
            in `{rate:.3e}`, and `{{` and `}}` are plain braces. With no placeholder here or in a
            template, the point goes to standard input as one line.
        timeout: The seconds after which the program is ended, with all that it has started.
        template: One or more input files with placeholders. Each call's folder gets a filled copy
            under the same name.
        files: Files or folders to copy into each call's folder. Those that `arguments` names are
            found without that.
        output: A file that the program writes, to read in place of its standard output.
        pattern: A regular expression whose groups hold the numbers, in place of the last line. Its
            last match counts. With a list of expressions, the numbers of all are joined.
        keep_in: Where the folders of failed calls are kept.
        folder: The folder from which relative paths count. By default, the current one.

    Example:
        >>> import sys, trego
        >>> code = "import sys; print((float(sys.argv[1]) - 1) ** 2)"
        >>> simulate = trego.Command([sys.executable, "-c", code, "{rate}"], timeout=600)
        >>> simulate({"rate": 4})
        9.0
    """

    def __init__(
        self,
        arguments: Sequence[File] | str,
        *,
        timeout: float | None = None,
        template: File | Iterable[File] = (),
        files: File | Iterable[File] = (),
        output: File | None = None,
        pattern: str | Iterable[str] = (),
        keep_in: File = "failed-calls",
        folder: File = ".",
    ) -> None:
        self._base = base = Path(os.path.expanduser(folder)).absolute()
        first, *self._arguments = words_of(arguments)
        program = program_of(first, base)
        self._program = first if Path(first).name == first else str(program)
        self._timeout = None if timeout is None else one_number("timeout", timeout)
        if self._timeout is not None and not 0 < self._timeout < threading.TIMEOUT_MAX:
            raise ValueError(f"timeout must be a positive number of seconds; got {timeout!r}")
        self._templates, self._files = (
            _paths("template", template, base),
            _paths("files", files, base),
        )
        self._output = _OUTPUT if output is None else os.fspath(output)
        if Path(self._output).is_absolute() or ".." in Path(self._output).parts:
            raise ValueError(f"output must lie in the call's own folder; got {output!r}")
        self._patterns = list(map(_compiled, [pattern] if isinstance(pattern, str) else pattern))
        self._keep_in = base / os.path.expanduser(keep_in)
        self._outputs: Outputs | None = None  # what a call must give, once that is known
        self._placeholders = [
            name for where, text in self._texts() for name in names_in(text, where)
        ]

    def __repr__(self) -> str:
        return f"Command({[self._program, *self._arguments]!r})"

    def __getstate__(self) -> dict[str, Any]:
        """Add digests of the files, so that a fingerprint shows a rebuilt program or a new deck."""
        named = [path_in(word, self._base) for word in self._arguments if not self._stays(word)]
        if Path(self._program).is_absolute():
            named.append(Path(self._program))
        inside = (path for folder in self._files for path in sorted(folder.rglob("*")))
        paths = [*filter(None, named), *self._templates, *self._files, *inside]
        return vars(self) | {"_digests": [content_digest(path) for path in paths if path.is_file()]}

    def __call__(self, x: Any) -> Any:
        values = values_of(x)
        self._require(values)
        scratch = Path(tempfile.mkdtemp(prefix="trego-call-"))
        try:
            answer = self._failure_of_run(values, scratch) or self._read(scratch)
            if not isinstance(answer, str):
                return self._shaped(answer)
            printed = _end_of(scratch / _ERRORS).strip() or _end_of(scratch / _OUTPUT)
            reason = with_last_lines(f"{Path(self._program).name} {answer}", printed)
            return FailedCall(reason + self._keep(scratch))
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _for(self, variables: Iterable[str], outputs: Outputs) -> "Command":
        """Return this command for a problem with these variables, and these outputs."""
        self._require(list(variables))
        own = copy.copy(self)
        vars(own).pop("_digests")
        own._outputs = outputs
        return own

    def _require(self, variables: Iterable[str]) -> None:
        for where, text in self._texts():
            require_variables(text, where, variables)

    def _texts(self) -> list[tuple[str, str]]:
        arguments = [(f"the argument {word[:100]!r}", word) for word in self._arguments]
        return arguments + [(str(path), _text_of(path)) for path in self._templates]

    def _stays(self, word: str) -> bool:
        """Return whether an argument names a file of the call's own folder."""
        own = {self._output, *(path.name for path in (*self._templates, *self._files))}
        return not own.isdisjoint(map(os.path.normpath, (word, word.partition("=")[2])))

    def _words(self, values: Values) -> list[str]:
        words, copies = [self._program], {path: path.name for path in self._templates}
        for given in self._arguments:
            for word in arguments_for(given, values):
                path = None if self._stays(word) else path_in(word, self._base)
                if path in copies:
                    word = with_path(word, self._base).replace(str(path), copies[path])
                elif path and (path.is_file() or word == given or "/" in word):
                    word = word if numbers_in(word) else with_path(word, self._base)
                words.append(word)
        return words

    def _failure_of_run(self, values: Values, scratch: Path) -> str:
        """Run the program in the folder, and return what went wrong, or ""."""
        for path in self._files:
            (shutil.copytree if path.is_dir() else shutil.copy2)(path, scratch / path.name)
        for path in self._templates:
            _write(scratch / path.name, filled(_text_of(path), values))
        _write(scratch / _INPUT, "" if self._placeholders else filled("{}\n", values))
        _write(scratch / _WORDS, f"{shlex.join(words := self._words(values))}\n")
        with (
            (scratch / _INPUT).open("rb") as given,
            (scratch / _OUTPUT).open("wb") as printed,
            (scratch / _ERRORS).open("wb") as errors,
        ):
            try:
                with started(words, cwd=scratch, stdin=given, stdout=printed, stderr=errors) as own:
                    status = own.wait(self._timeout)
            except subprocess.TimeoutExpired:
                return f"timed out after {self._timeout:g} s"
            except OSError as error:
                return why_not_started(error)
        return ending_of(status) if status else ""

    def _read(self, scratch: Path) -> list[float] | str:
        """Return the numbers that the program gave, or else what is wrong with its output."""
        if not (scratch / self._output).is_file():
            return f"did not write {self._output}"
        text = _end_of(scratch / self._output).decode("utf-8-sig", "replace")
        lines = [line for line in text.splitlines() if line.strip()]
        parts = [] if self._patterns else lines[-1:]
        for pattern in self._patterns:
            if not (matches := list(pattern.finditer("\n".join(lines)))):
                return f"gave no line that matches {pattern.pattern}"
            parts += matches[-1].groups("")
        if not (numbers := numbers_in(line := " ".join(parts))):
            return f"gave {line.strip()[:200]!r} where numbers were due"
        outputs = self._outputs
        for value in numbers[: outputs.objectives if outputs else 1]:
            if not math.isfinite(value):
                return f"gave the value {value}"
        if not outputs:
            return numbers
        due = outputs.objectives + outputs.constraints
        if len(numbers) < due or (len(numbers) > due and not outputs.residuals):
            return (
                f"gave {len(numbers)} numbers, and not {due}; see outcome_constraints, residuals "
                "and objectives"
            )
        return numbers

    def _shaped(self, numbers: list[float]) -> Any:
        """Return the numbers as a Python function would."""
        outputs = self._outputs or Outputs(constraints=len(numbers) - 1)
        count = len(numbers) - outputs.constraints
        value = numbers[:count] if outputs.residuals or count > 1 else numbers[0]
        return (value, numbers[count:]) if outputs.constraints else value

    def _keep(self, scratch: Path) -> str:
        with suppress(OSError):
            self._keep_in.mkdir(parents=True, exist_ok=True)
            kept = shutil.move(scratch, self._keep_in / scratch.name.removeprefix("trego-"))
            return f" (its files are in {kept})"
        return f" (its files could not be kept in {self._keep_in})"


def fitted(function: Any, names: Sequence[str], dimension: int, outputs: Outputs) -> Any:
    """Return the function, after refusing a `Command` whose placeholders name other variables."""
    if not isinstance(function, Command):
        return function
    return function._for(names or values_of(range(dimension)), outputs)


def _paths(name: str, given: File | Iterable[File], base: Path) -> list[Path]:
    listed = [given] if isinstance(given, str | os.PathLike) else given
    paths = [base / os.path.expanduser(each) for each in listed]
    for path in paths:
        if not (path.is_file() if name == "template" else path.exists()):
            raise ValueError(f"{name} must name a file; there is none at {path}")
    if len({path.name for path in paths}) < len(paths):
        raise ValueError(f"{name} must have different names, as they share a folder; got {given!r}")
    return paths


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        compiled = re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise ValueError(f"pattern {pattern!r} is no regular expression: {error}") from None
    if not compiled.groups:
        raise ValueError(rf"pattern needs a group, as in 'cost = (\S+)'; got {pattern!r}")
    return compiled


def _text_of(path: Path) -> str:
    """Read a template so that `_write` gives back its bytes, whatever its code page."""
    return path.read_bytes().decode(errors="surrogateescape")


def _write(path: Path, text: str) -> None:
    path.write_bytes(text.encode(errors="surrogateescape"))


def _end_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - _MOST_READ, 0))
        return stream.read()
