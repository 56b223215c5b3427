"""From paths to a finished report."""

import re
import sys
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path

from .._drawing.forest import save_forest_plot
from .._drawing.layouts import study_layout
from .._errors import InputError
from .._reading.archive import ARCHIVE, cached
from .._reading.data import SolverData
from .._reading.loading import Loader
from .._reading.shards import combined
from .._scoring.summary import PUBLISHED_MARK, sentences, side_by_side
from .._scoring.tables import Table, as_text, write_csv
from .._scoring.verdicts import PUBLISHED_CURVES, claim_table
from .full_report import write_full_report
from .page import render
from .sections import Section, write_section


def write_report(
    paths: Sequence[Path], out: Path, by_study: bool, with_archive: bool, with_cocopp: bool
) -> bool:
    """Returns whether all went well."""
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        loader = Loader(Path(scratch))
        loaded = [data for path in paths for data in loader.load(path)]
        studies = _by_study(loaded) if by_study else {_only_study(loaded): combined(loaded)}
        for study, solvers in studies.items():
            if not any(data.cells for data in solvers):
                raise InputError(f"{study or paths[0]} has no logs yet; let run-suite finish first")
            if study_layout(study).archive or (with_archive and not by_study):
                solvers += _from_archive(loader, solvers)
        (out / "figures").mkdir(parents=True, exist_ok=True)
        claims = _claims(studies, out) if by_study else None
        for warning in loader.warnings:
            _warn(warning)
        sections = [_section(studies, study, out, by_study) for study in studies]
        has_cocopp = with_cocopp and _try_cocopp(studies, out / "cocopp")
        (out / "index.html").write_text(
            render(sections, claims, loader.warnings, has_cocopp), "utf-8", "replace"
        )
    print(f"Report: {out / 'index.html'}")
    return has_cocopp == with_cocopp


def _only_study(solvers: Sequence[SolverData]) -> str | None:
    studies = {data.study for data in solvers if data.study}
    return studies.pop() if len(studies) == 1 else None


def _by_study(solvers: Sequence[SolverData]) -> dict[str | None, list[SolverData]]:
    """Data with no study of their own join the comparison."""
    studies: dict[str, list[SolverData]] = {}
    for data in solvers:
        studies.setdefault(data.study or "comparison", []).append(data)
    order = sorted(studies, key=lambda study: study_layout(study).position)
    return {study: combined(studies[study]) for study in order}


def _from_archive(loader: Loader, solvers: Sequence[SolverData]) -> list[SolverData]:
    absent = (name for name in ARCHIVE if name not in {data.name for data in solvers})
    return [data for name in absent if (path := cached(name)) for data in loader.load(path)]


def _section(
    studies: dict[str | None, list[SolverData]], study: str | None, out: Path, by_study: bool
) -> Section:
    layout, solvers = study_layout(study), studies[study]
    lent = (data for data in studies.get(layout.repeats, []) if data.name in layout.borrows)
    solvers = [*solvers, *(data for data in lent if data.name not in {d.name for d in solvers})]
    prefix = re.sub(r"[^\w-]", "_", str(study))[:100] + "-" if by_study else ""
    names = {data.name for data in solvers}
    others = studies.get(layout.also_against, [])
    section = write_section(solvers, study, out, prefix, [d for d in others if d.name not in names])
    for warning in section.warnings:
        _warn(warning)
    print(f"{section.title}\n{as_text(section.tables['scores'])}\n")
    return section


def _claims(studies: dict[str | None, list[SolverData]], out: Path) -> Table:
    table = claim_table({str(study): solvers for study, solvers in studies.items()})
    write_csv(table, out / "claims.csv")
    print(
        "Does the paper reproduce?", *map(textwrap.fill, sentences(table)), sep="\n\n", end="\n\n"
    )
    verdicts = side_by_side(table)
    widths = [max(len(title), *map(len, verdicts[title])) for title in verdicts]
    for row in (verdicts.columns, *verdicts.values):
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    is_marked = (table["source"] == PUBLISHED_CURVES).any()
    print(
        f"{PUBLISHED_MARK} The rival is read from published figures.\n" * int(is_marked), flush=True
    )
    save_forest_plot(table, out / "figures" / "claims")
    return table


def _try_cocopp(studies: dict[str | None, list[SolverData]], out: Path) -> bool:
    print("Making cocopp's own report, which takes minutes ...", file=sys.stderr, flush=True)
    try:
        write_full_report(combined(data for group in studies.values() for data in group), out)
    except RuntimeError as error:
        _warn(f"cocopp failed: {error}")
        return False
    return True


def _warn(text: str) -> None:
    printable = "".join(char if char.isprintable() else "?" for char in text)
    print(f"warning: {printable}", file=sys.stderr)
