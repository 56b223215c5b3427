"""The `plot-suite` command. Heavy imports wait until the flags are read, so --help is quick."""

import argparse
import io
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ._errors import InputError

_FLAGS = "--out, --against, --budget, --rounds, --paper, --cocopp, --fetch, --mirror"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; the flags are {_FLAGS}")


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))


def _budget(text: str) -> float:
    try:
        budget = float(text)
    except ValueError:
        budget = math.nan
    if not 1 <= budget <= 1e9:
        raise argparse.ArgumentTypeError(f"must be a number from 1 to 1e9; got {text!r}")
    return budget


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="plot-suite",
        description="Turn benchmark runs into ERTD figures, score tables and one index.html.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "paths",
        nargs="*",
        type=_path,
        metavar="PATH",
        help="a folder that run-suite wrote, or any COCO folder, .tgz or .zip "
        "(default: results/run)",
    )
    add(
        "--out",
        type=_path,
        metavar="DIR",
        help="default: report/ in the first PATH if run-suite wrote it, or else ./report",
    )
    add(
        "--against",
        metavar="STUDY",
        help="put a published study, such as modern, beside these runs; needs no network",
    )
    add(
        "--budget",
        type=_budget,
        help="the last budget of figures and scores, as a multiple of the dimension "
        "(default: the study's own)",
    )
    add("--rounds", action="store_true", help="count rounds of a batch in place of evaluations")
    add("--paper", action="store_true", help="give each study a section, and judge the claims")
    add("--cocopp", action="store_true", help="add cocopp's own full report (slow)")
    add("--fetch", action="store_true", help="download SMAC-BBOB, DTS-CMA-ES and MCS, once")
    add("--mirror", metavar="URL_OR_DIR", help="fetch them from here instead of COCO's archive")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(_parser().parse_intermixed_args(argv))
    except InputError as error:
        print(f"plot-suite: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"plot-suite: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _run(arguments: argparse.Namespace) -> int:
    fetching = arguments.fetch or bool(arguments.mirror)
    if arguments.against is not None and (fetching or arguments.paper):
        raise InputError("--against does not go with --paper, --fetch or --mirror")
    if arguments.rounds and (fetching or arguments.paper):
        raise InputError("--rounds does not go with --paper, --fetch or --mirror")
    if fetching and not arguments.paths:
        return 0 if _fetch(arguments.mirror) else 1
    paths = arguments.paths or [Path("results", "run")]
    is_ours = (paths[0] / "manifest.json").is_file() and any(
        (paths[0] / name).is_dir() for name in ("coco", "runs", "failures")
    )
    out = arguments.out or (paths[0] / "report" if is_ours else Path("report"))
    if out.exists() and not out.is_dir():
        raise InputError(f"--out must be a folder; {out} is a file")
    fetched = not fetching or _fetch(arguments.mirror)

    from ._render.report import write_report
    from ._render.terminal import print_report
    from ._scoring.collection import Collection, Options

    options = Options(
        by_study=arguments.paper,
        with_archive=fetching,
        budget=arguments.budget,
        against=arguments.against,
        in_rounds=arguments.rounds,
    )
    report = write_report(Collection(paths, options), out, with_cocopp=arguments.cocopp)
    print_report(report)
    return 0 if fetched and report.has_full_report == arguments.cocopp else 1


def _fetch(mirror: str | None) -> bool:
    from ._importers.archive import ARCHIVE, fetch, is_url

    if mirror and not is_url(mirror) and not _path(mirror).is_dir():
        raise InputError(f"--mirror must be an http(s) URL or a folder; got {mirror!r}")
    complete = True
    for name in ARCHIVE:
        try:
            print(f"{name}: {fetch(name, mirror)}", flush=True)
        except OSError as error:
            print(f"warning: cannot fetch {name}: {error}", file=sys.stderr)
            complete = False
    return complete
