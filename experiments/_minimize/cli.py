"""The flags of `trego-minimize`. Heavy imports wait until they are read, so --help is quick."""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import trego

from .._cli import exit_code
from .._errors import UsageError


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="trego-minimize",
        description="Optimize a program that a TOML file describes. Repeat the command to resume.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "problem", type=Path, help="it has the variables, the command and the budget"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="default: PROBLEM-results beside it"
    )
    arguments = parser.parse_args(argv)
    out = arguments.out or arguments.problem.parent / f"{arguments.problem.stem}-results"
    return exit_code(partial(_run, arguments.problem, out.absolute()), parser.prog)


def _run(problem: Path, out: Path) -> int:
    from .outputs import CHECKPOINT, OUTPUTS, summary, write_plot, write_tables
    from .problem_file import read_problem

    keywords, failure = read_problem(problem, out), None
    in_the_way = [out / name for name in OUTPUTS if (out / name).exists()]
    if in_the_way and not (out / CHECKPOINT).exists():
        raise UsageError(f"{in_the_way[0]} is in the way; move it, or choose another --out")
    try:
        out.mkdir(parents=True, exist_ok=True)
        result = trego.minimize(
            **keywords,
            checkpoint=out / CHECKPOINT,
            progress=True,
            callback=partial(write_tables, out=out),
        )
    except (ValueError, OSError, RuntimeError, KeyboardInterrupt) as error:
        if not hasattr(error, "trego_result"):
            raise (
                error if isinstance(error, KeyboardInterrupt) else UsageError(str(error))
            ) from None
        result, failure = error.trego_result, error
    write_tables(result, out)
    write_plot(result, out)
    if isinstance(failure, KeyboardInterrupt):
        raise failure
    if failure:
        print(f"trego-minimize: {failure}", file=sys.stderr)
    else:
        print(
            *summary(result), f"The evaluations, the best point and a plot are in {out}", sep="\n"
        )
    return int(not result.success)
