"""The `run-suite` command. Heavy imports wait until the flags are read, so --help is quick."""

import argparse
import io
import math
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from ._errors import UsageError

if TYPE_CHECKING:
    from ._running.runner import Execution
    from ._storage.archive import Archive
    from ._studies.study import Study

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
        description="Run solvers on a suite of problems and write COCO logs. "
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
        help="a TREGO variant (gl1-4, plus, ego, ...), a rival (random, nomad, bads, bobyqa, "
        "cobyla, cobyqa, slsqp, lq-cma, slsqp-lq-cma, tpe, egobox, turbo), "
        "package.module:function or file.py:function, where the function may also be a class or "
        "Class.method; put NAME= before it to name it; repeat for more",
    )
    add(
        "--suite",
        help="bbob (the default), bbob-noisy, bbob-mixint, bbob-constrained, more-wild, "
        "or file.py:function for your own problems",
    )
    numbers = {"action": "append", "metavar": "LIST"}
    for flag, key, text in [
        ("--dim", "dimensions", "for bbob, among 2,3,5,10,20,40 (default: 5)"),
        ("--functions", "functions", "default: all, which for bbob is 1-24"),
        ("--instances", "instances", "default for bbob: 1-5,71-80"),
    ]:
        add(flag, dest=key, help=text, **numbers)  # type: ignore[arg-type]
    add("--budget", help="evaluations, as a multiple of the dimension (default: 50)")
    add("--seed", help="default: 0")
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
    add("--extend", action="store_true", help="let a folder take a larger budget; its runs are kept")
    add("--skip-missing", action="store_true", help="leave out solvers that are not installed")
    add("--dry-run", action="store_true", help="list the jobs to do and those already done")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    return exit_code(lambda: _run(parser().parse_args(argv)))


def exit_code(command: Callable[[], int]) -> int:
    """Run the command, and turn a mistake or an interruption into one line and a code."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return command()
    except UsageError as error:
        line = " ".join(str(error).splitlines())
        if len(line) > 2 * _LONGEST_QUOTE:  # it quotes what was given, which may be a megabyte
            line = f"{line[:_LONGEST_QUOTE]} ... {line[-_LONGEST_QUOTE:]}"
        print(f"run-suite: {line}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        print("\nStopped. Finished runs are kept; the same command goes on.", file=sys.stderr)
        return 128 + signal.SIGINT


@contextmanager
def using(folder: Path) -> Iterator[None]:
    """Blame the folder for the errors of its files."""
    from ._trego import NewerFileError

    try:
        yield
    except NewerFileError as error:
        raise UsageError(str(error)) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"cannot use {folder}: {error.strerror or error}") from None


def _run(arguments: argparse.Namespace) -> int:
    from ._running.runner import print_plan, run_study
    from ._storage.folder import RunFolder
    from ._storage.registration import named_for

    study, execution = study_of(arguments), execution_of(arguments)
    folder = RunFolder(arguments.out or Path("results", study.name))
    with using(folder.root):
        study = named_for(folder, study)
        study.check()
        if arguments.dry_run:
            print_plan(study, folder, execution)
            return 0
        return 0 if run_study(study, folder, execution) else 1


def study_of(arguments: argparse.Namespace, published: "Archive | None" = None) -> "Study":
    """A solver needs no package if all its runs are among the published ones."""
    from ._solvers.registry import solver_from_flag
    from ._studies.study import Entry, Study
    from ._studies.study_file import load_study
    from ._suites import DEFAULT_SUITE, suite_named

    suite = None if arguments.suite is None else suite_named(arguments.suite, Path.cwd())
    study = (
        load_study(arguments.study, suite) if arguments.study else Study.of(suite or DEFAULT_SUITE)
    )
    study = study.updated({k: v for k, v in vars(arguments).items() if v is not None})
    in_study = {entry.solver.name.lower(): entry for entry in study.entries}
    entries: list[Entry] = []
    for name in arguments.solvers:
        entry = in_study.get(name.strip().lower()) or Entry(solver_from_flag(name, Path.cwd()).on(study.protocol.suite))
        if entry not in entries:
            entries.append(entry)
    entries = entries or list(study.entries)
    if not entries:
        raise UsageError(
            "name a study (ablation, comparison, modern) or a solver (--variant gl1-4)"
        )

    def lack_of(entry: Entry) -> str | None:
        message, jobs = entry.solver.missing_package(), replace(study, entries=(entry,)).jobs()
        return None if message and published and all(map(published.holds, jobs)) else message

    absent = [message for entry in entries if (message := lack_of(entry))]
    if absent and not arguments.skip_missing:
        raise UsageError(f"{'; '.join(absent)} (or go on without: --skip-missing)")
    for message in absent:
        print(f"warning: left out, as {message}", file=sys.stderr)
    return replace(study, entries=tuple(entry for entry in entries if not lack_of(entry)))


def execution_of(arguments: argparse.Namespace) -> "Execution":
    from joblib import cpu_count

    from ._running.runner import Execution
    from ._storage.folder import RunFolder
    from ._studies.study import MAX_JOBS, whole_number

    all_cores = arguments.jobs in (None, "-1")
    workers = cpu_count() if all_cores else whole_number("--jobs", arguments.jobs, 1, 1024)
    part, _, parts = arguments.shard.partition("/")
    count = whole_number("N of --shard K/N", parts, 1, MAX_JOBS)
    shard = whole_number("K of --shard K/N", part, 1, count), count
    merge = [RunFolder(path) for path in arguments.merge]
    return Execution(
        workers=workers,
        timeout=_seconds(arguments.timeout),
        scheduler=arguments.scheduler,
        shard=shard,
        merge=merge,
        extend=arguments.extend,
    )


def _seconds(text: str | None) -> float | None:
    if text is None:
        return None
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds <= 1e8:
        raise UsageError(f"--timeout must be a positive number of seconds; got {text!r}")
    return seconds
