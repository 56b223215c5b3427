"""From paths to a finished report."""

import re
import sys
import tempfile
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._drawing.forest import save_forest_plot
from .._drawing.layouts import Layout, study_layout
from .._errors import InputError
from .._reading.archive import ARCHIVE, cached
from .._reading.data import SolverData
from .._reading.loading import Loader
from .._reading.matching import matched
from .._reading.shards import combined
from .._reading.shipped import read_shipped
from .._scoring.summary import PUBLISHED_MARK, sentences, side_by_side
from .._scoring.tables import Table
from .._scoring.verdicts import PUBLISHED_CURVES, claim_table
from .._suites import COCO_SUITES
from .._suites.bbob import BBOB
from .._suites.suite import Suite
from .against import write_against
from .full_report import write_full_report
from .page import render
from .sections import Section, write_section
from .table_files import as_text, write_csv


@dataclass(frozen=True, kw_only=True)
class Options:
    by_study: bool
    with_archive: bool
    with_cocopp: bool
    budget: float | None
    against: str | None


@dataclass(frozen=True)
class _Group:
    """The solvers of one section."""

    study: str | None
    solvers: list[SolverData]

    @property
    def suite(self) -> Suite:
        return self.solvers[0].suite

    @property
    def is_on_own_suite(self) -> bool:
        return study_layout(self.study).suite == self.suite.name

    @property
    def layout(self) -> Layout:
        own = study_layout(self.study)
        return own if self.is_on_own_suite else Layout(leaders=own.leaders)


def write_report(paths: Sequence[Path], out: Path, options: Options) -> bool:
    """Returns whether all went well."""
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        loader = Loader(Path(scratch))
        published = None if options.against is None else read_shipped(options.against)
        loaded = loader.load(*paths, like=published.suite if published else None)
        groups = _grouped(loaded, options.by_study)
        for group in groups:
            if not any(data.cells for data in group.solvers):
                name = group.study or paths[0]
                raise InputError(f"{name} has no logs yet; let run-suite finish first")
            is_wanted = group.layout.archive or (options.with_archive and not options.by_study)
            if is_wanted and group.suite is BBOB and not published:
                group.solvers.extend(_from_archive(loader, group.solvers))
        match = published and matched([d for group in groups for d in group.solvers], published)
        (out / "figures").mkdir(parents=True, exist_ok=True)
        on_bbob = {str(group.study): group.solvers for group in groups if group.suite is BBOB}
        claims = _claims(on_bbob, out) if options.by_study else None
        warnings = list(dict.fromkeys(loader.warnings))
        for warning in warnings:
            _warn(warning)
        if match:
            sections = [_printed(write_against(match, out, budget=options.budget))]
        else:
            named = zip(groups, _names(groups, options.by_study), strict=True)
            sections = [_printed(_section(g, name, on_bbob, out, options)) for g, name in named]
        has_cocopp = options.with_cocopp and _try_cocopp(groups, out / "cocopp")
        page = render(sections, claims, warnings, has_cocopp)
        (out / "index.html").write_text(page, "utf-8", "replace")
    print(f"Report: {out / 'index.html'}")
    return has_cocopp == options.with_cocopp


def _grouped(solvers: Sequence[SolverData], by_study: bool) -> list[_Group]:
    """By suite, and by study if asked. Data with no study of their own join the comparison."""
    members: dict[tuple[Suite, str | None], list[SolverData]] = {}
    for data in solvers:
        host = next((d.study for d in solvers if d.study and d.suite is data.suite), None)
        study = data.study or ("comparison" if data.suite is BBOB else host)
        members.setdefault((data.suite, study if by_study else None), []).append(data)
    groups = [
        _Group(study or _only_study(own), combined(own)) for (_, study), own in members.items()
    ]
    return sorted(groups, key=lambda group: group.layout.position)


def _only_study(solvers: Sequence[SolverData]) -> str | None:
    studies = {data.study for data in solvers if data.study}
    return studies.pop() if len(studies) == 1 else None


def _names(groups: Sequence[_Group], by_study: bool) -> Iterator[str]:
    """Distinct, even as parts of file names. A report's only section needs none."""
    taken: set[str] = set()
    for group in groups:
        parts = [group.study] if by_study else []
        if len(groups) > 1 and not (by_study and group.is_on_own_suite):
            parts.append(group.suite.name)
        name = re.sub(r"[^\w-]", "_", "-".join(filter(None, parts)))[:100]
        name = name or (group.suite.name if by_study else "")
        name += f"-{len(taken) + 1}" * (name.lower() in taken)
        taken.add(name.lower())
        yield name


def _from_archive(loader: Loader, solvers: Sequence[SolverData]) -> list[SolverData]:
    absent = (name for name in ARCHIVE if name not in {data.name for data in solvers})
    return [data for name in absent if (path := cached(name)) for data in loader.load(path)]


def _section(
    group: _Group, name: str, on_bbob: dict[str, list[SolverData]], out: Path, options: Options
) -> Section:
    layout, names = group.layout, {data.name for data in group.solvers}
    lent = [d for d in on_bbob.get(layout.repeats, []) if d.name in set(layout.borrows) - names]
    title = layout.title or group.study or "Results"
    return write_section(
        [*group.solvers, *lent],
        out,
        title=title if group.is_on_own_suite else f"{title}, on {group.suite.title}",
        layout=layout,
        prefix=f"{name}-" if name else "",
        budget=options.budget,
        other_rivals=[d for d in on_bbob.get(layout.also_against, []) if d.name not in names],
    )


def _printed(section: Section) -> Section:
    for warning in section.warnings:
        _warn(warning)
    print(f"{_printable(section.title)}\n{as_text(section.tables['scores'])}\n")
    for finding in section.findings:
        print(textwrap.fill(_printable(finding), break_on_hyphens=False), end="\n\n")
    return section


def _claims(studies: dict[str, list[SolverData]], out: Path) -> Table:
    table = claim_table(studies)
    write_csv(table, out / "claims.csv")
    print(
        "Does the paper reproduce?", *map(textwrap.fill, sentences(table)), sep="\n\n", end="\n\n"
    )
    verdicts = side_by_side(table)
    widths = [max(len(title), *map(len, verdicts[title])) for title in verdicts]
    for row in (verdicts.columns, *verdicts.values):
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    if (table["source"] == PUBLISHED_CURVES).any():
        print(f"{PUBLISHED_MARK} The rival is read from published figures.")
    print(flush=True)
    save_forest_plot(table, out / "figures" / "claims")
    return table


def _try_cocopp(groups: Sequence[_Group], out: Path) -> bool:
    suites = {group.suite.name for group in groups}
    if len(suites) > 1 or not suites <= COCO_SUITES.keys():
        _warn(
            f"cocopp's report is of one COCO suite; these runs are on {', '.join(sorted(suites))}"
        )
        return False
    print("Making cocopp's own report, which takes minutes ...", file=sys.stderr, flush=True)
    try:
        write_full_report(combined(data for group in groups for data in group.solvers), out)
    except RuntimeError as error:
        _warn(f"cocopp failed: {error}")
        return False
    return True


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)


def _warn(text: str) -> None:
    print(f"warning: {_printable(text)}", file=sys.stderr)
