"""Another program: the words of its command, the files that they name, and its process."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from .child import watchdog_of

_SHELL_SIGNS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"}
_LAST_LINES, _LAST_CHARACTERS = 5, 500


def words_of(command: Any) -> tuple[str, ...]:
    """Return the words of a command, which is a list or is text with a shell's quotes."""
    if isinstance(command, str):
        try:
            split = shlex.split(command)
        except ValueError as error:
            raise ValueError(f"cannot split the command {command!r}: {error}") from None
        if signs := _SHELL_SIGNS.intersection(split):
            raise ValueError(f"no shell runs the command, so put its {min(signs)} into a script")
        command = split
    words = [command] if isinstance(command, os.PathLike) else command
    kinds = str, os.PathLike, int, float
    if not (isinstance(words, Sequence) and words and all(isinstance(w, kinds) for w in words)):
        raise ValueError(f'a command must be a list, such as ["./sim", "-v"]; got {command!r}')
    return tuple(map(str, words))


def program_of(word: str, base: Path) -> Path:
    """Return the file that a command's first word starts, or raise ValueError."""
    path = (base / os.path.expanduser(word)).absolute()
    is_path = os.sep in word or "/" in word
    if found := shutil.which(path if is_path else word):
        return Path(found).absolute()
    if not is_path:
        hint = f"; for the file here, write ./{word}" if os.path.lexists(path) else ""
        raise ValueError(f"there is no program {word!r} on the PATH{hint}")
    cause = "is not executable; try chmod +x" if path.is_file() else "does not exist"
    raise ValueError(f"the program {path} {cause}")


def path_in(word: str, base: Path) -> Path | None:
    """Return the file or folder that an argument names, alone or as in --deck=a.inp."""
    for name in (word, word.partition("=")[2]):
        path = base / os.path.expanduser(name)
        if name not in ("", ".") and os.path.exists(path):  # noqa: PTH110 (it takes any text)
            return path
    return None


def with_path(word: str, base: Path) -> str:
    """Return an argument in the form that names the same file from any folder."""
    if not (path := path_in(word, base)):
        return word
    is_whole = path == base / os.path.expanduser(word)
    return f"{'' if is_whole else word.partition('=')[0] + '='}{path}"


@contextmanager
def started(words: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """Start a program. It ends with all that it has started on exit, or if we are killed."""
    with subprocess.Popen(words, process_group=0, **options) as process:
        watchdog = watchdog_of(process.pid)
        try:
            yield process
        finally:
            for member in family_of(process):  # some may have left the group
                with suppress(psutil.Error):
                    member.kill()
            watchdog.communicate(b"\n")


def family_of(process: "subprocess.Popen[bytes]") -> list[psutil.Process]:
    """Return a program and its descendants, or nothing once it has ended."""
    with suppress(psutil.Error):
        if process.poll() is None:
            first = psutil.Process(process.pid)
            return [first, *first.children(recursive=True)]
    return []


def why_not_started(error: OSError) -> str:
    hint = "; check its first line, such as #!/bin/sh, and its line ends"
    return f"could not be started ({error.strerror}){'' if sys.platform == 'win32' else hint}"


def with_last_lines(reason: str, output: bytes) -> str:
    """Add the end of what a program has printed to the reason for its failure, on one line."""
    lines = [line.strip() for line in output.decode(errors="replace").splitlines() if line.strip()]
    text = " | ".join(lines[-_LAST_LINES:])[-_LAST_CHARACTERS:]
    shown = "".join(char if char.isprintable() else " " for char in text)
    return f"{reason}. Its last lines: {shown}" if shown else reason
