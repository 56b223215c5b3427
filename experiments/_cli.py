"""The `run-suite` command. Heavy imports wait until the flags are read, so --help is quick."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from ._catalogue import RIVALS, SUITES
from ._errors import UsageError

_LONGEST_QUOTE = 400


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized"):
            flags = (action.option_strings[-1] for action in self._actions if action.option_strings)
            message += f"; the flags are {', '.join(flags)}"
        raise UsageError(message)


def parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="run-suite",
        description="Run solvers on a suite of problems and store their runs. "
        "The same command again does only what is missing.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "study",
        nargs="?",
        help="a TOML file, or a built-in study such as demo, modern, ablation or comparison",
    )
    add(
        "--variant",
        "--solver",
        dest="solvers",
        action="append",
        default=[],
        metavar="NAME",
        help=f"a TREGO variant (gl1-4, plus, ego, ...), a rival ({', '.join(RIVALS)}), "
        "package.module:function or file.py:function, where the function may also be a class or "
        "Class.method, or cmd: and a program's command; put NAME= before it to name it; "
        "repeat for more",
    )
    add(
        "--suite",
        help="bbob (the default), bbob-noisy, bbob-mixint, bbob-constrained, bbob-boxed, "
        f"bbob-largescale, bbob-biobj, {', '.join(SUITES)}, or file.py:function for your own "
        "problems",
    )
    numbers = {"action": "append", "metavar": "LIST"}
    for flag, key, text in [
        ("--dim", "dimensions", "for bbob, among 2,3,5,10,20,40 (default: 5)"),
        ("--functions", "functions", "default: all, which for bbob is 1-24"),
        (
            "--instances",
            "instances",
            "default for bbob: 1-5,71-80; or COCO's of a year, as year:2023",
        ),
        ("--batch", "batch", "points that a solver may evaluate as one round, as in 1,4,8"),
    ]:
        add(flag, dest=key, help=text, **numbers)  # type: ignore[arg-type]
    add("--budget", help="evaluations, as a multiple of the dimension (default: 50)")
    add("--seed", metavar="LIST", help="one seed, or several as in 0-2 (default: 0)")
    add("--box", metavar="LOW,HIGH", help="range of every variable, as in --box=-5,8")
    add("--stop-at-target", action="store_const", const=True, help="end a run at the final target")
    add("--out", type=Path, metavar="DIR", help="default: results/STUDY, or results/run")
    add("--jobs", metavar="N", help="parallel workers (default, or -1: one for each core)")
    add("--timeout", metavar="SECONDS", help="fail a job that takes longer")
    add("--scheduler", metavar="ADDRESS", help="run the jobs on this Dask scheduler")
    add("--shard", metavar="K/N", default="1/1", help="run the K-th of N parts, K from 1 to N")
    add(
        "--merge",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="DIR",
        help="take finished runs from these folders, such as shards, before running the rest",
    )
    add(
        "--extend", action="store_true", help="let a folder take a larger budget; its runs are kept"
    )
    add(
        "--rerun",
        action="append",
        default=[],
        metavar="NAME",
        help="set aside the runs of this solver or problem, after a change that cannot be seen",
    )
    add("--skip-missing", action="store_true", help="leave out solvers that are not installed")
    add("--dry-run", action="store_true", help="list the jobs to do and those already done")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    return exit_code(lambda: _run(parser().parse_args(argv)))


def exit_code(command: Callable[[], int], name: str = "run-suite") -> int:
    """Run the command, and turn a usage error or an interruption into a message and a code."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return command()
    except UsageError as error:
        line = " ".join(str(error).splitlines())
        if len(line) > 2 * _LONGEST_QUOTE:  # it quotes what was given, which may be a megabyte
            line = f"{line[:_LONGEST_QUOTE]} ... {line[-_LONGEST_QUOTE:]}"
        print(f"{name}: {line}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        print("\nStopped. What has finished is kept; the same command goes on.", file=sys.stderr)
        return 128 + signal.SIGINT


def warn(text: str) -> None:
    from ._running.progress import say

    say(f"warning: {text}")


def _run(arguments: argparse.Namespace) -> int:
    from ._interface.request import carry_out

    return exit_code_of(carry_out(vars(arguments), warn)[1])


def exit_code_of(faults: Sequence[str]) -> int:
    for line in faults:
        print(line, file=sys.stderr)
    return int(bool(faults))
