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


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        flags = (action.option_strings[-1] for action in self._actions if action.option_strings)
        raise InputError(f"{message}; the flags are {', '.join(flags)}")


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
        action="append",
        default=[],
        metavar="RIVALS",
        help="a published study such as modern, some of its solvers as in modern:lq-cma,bads, or "
        "an entry of COCO's archive to download, as in coco:2009/BIPOP-CMA-ES; repeat for more",
    )
    for flag, key, text in [
        ("--solver", "solvers", "only these solvers"),
        ("--functions", "functions", "only these functions, by number, name or group"),
        ("--dim", "dimensions", "only these dimensions"),
        ("--instances", "instances", "only these instances"),
    ]:
        add(flag, dest=key, action="append", metavar="LIST", help=text)
    add("--focus", metavar="NAME", help="the solver to speak of (default: your own)")
    add(
        "--export", type=_path, metavar="DIR", help="also write a .tgz of COCO logs for each solver"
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
    add("--mirror", metavar="URL_OR_DIR", help="a copy of COCO's archive to fetch from")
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
    fetching = arguments.fetch or bool(arguments.mirror and not arguments.against)
    if arguments.against and (fetching or arguments.paper):
        raise InputError("--against does not go with --paper or --fetch")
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

    from ._render.export import export
    from ._render.report import write_report
    from ._render.terminal import print_report
    from ._scoring.collection import Collection, Options

    options = Options(
        by_study=arguments.paper,
        with_archive=fetching,
        budget=arguments.budget,
        against=tuple(arguments.against),
        mirror=arguments.mirror,
        in_rounds=arguments.rounds,
    )
    collection = Collection(paths, options)
    chosen = {
        k: vars(arguments)[k] for k in ("solvers", "functions", "dimensions", "instances", "focus")
    }
    if any(value is not None for value in chosen.values()):
        collection = collection.selected(**chosen)
    if arguments.export:
        print("Exported:", *export(collection, arguments.export))
    report = write_report(collection, out, with_cocopp=arguments.cocopp)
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
