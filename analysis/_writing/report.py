"""From paths to a finished report."""

import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .._drawing.files import Gallery
from .._drawing.forest import save_forest_plot
from .._drawing.layouts import Layout, study_layout
from .._errors import InputError
from .._reading.archive import ARCHIVE, cached
from .._reading.data import SolverData
from .._reading.loading import Loader
from .._reading.matching import matched
from .._reading.shards import combined
from .._reading.shipped import read_shipped
from .._scoring.summary import preliminary_sentences, sentences
from .._scoring.verdicts import claim_table
from .._suites import COCO_SUITES
from .._suites.bbob import BBOB
from .._suites.suite import Suite
from .against import write_against
from .cocopp_figures import CocoppFigures
from .full_report import write_full_report
from .page import Report, render
from .sections import Section, write_section
from .table_files import write_csv


@dataclass(frozen=True, kw_only=True)
class Options:
    by_study: bool = False
    with_archive: bool = False
    with_cocopp: bool = False
    budget: float | None = None
    against: str | None = None
    preliminary: str = ""  # while more runs are to come, the problems that these cover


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


def write_report(paths: Sequence[Path], out: Path, options: Options) -> Report:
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
        stamp = options.preliminary and f"Preliminary: {options.preliminary}"
        gallery = Gallery(out / "figures", stamp)
        gallery.folder.mkdir(parents=True, exist_ok=True)
        on_bbob = {str(group.study): group.solvers for group in groups if group.suite is BBOB}
        named = {
            name and f"{name}-": _with_borrowed(group, on_bbob)
            for group, name in zip(groups, _names(groups, options.by_study), strict=True)
        }
        # A published study holds hitting times and no logs, so cocopp draws the user's runs alone.
        logged = {"": match.own} if match else {p: group.solvers for p, group in named.items()}
        by_cocopp = CocoppFigures(logged, gallery, Path(scratch), options.budget)
        with by_cocopp.drawing():
            claims, verdict = None, []
            if options.by_study:
                claims = claim_table(on_bbob, is_preliminary=bool(options.preliminary))
                write_csv(claims, out / "claims.csv")
                save_forest_plot(claims, gallery)
                extent = options.preliminary
                verdict = preliminary_sentences(claims, extent) if extent else sentences(claims)
            if match:
                sections = [write_against(match, out, gallery, budget=options.budget)]
            else:
                sections = [
                    _section(g, p, on_bbob, out, gallery, options) for p, g in named.items()
                ]
        failures = _try_cocopp(groups, out / "cocopp") if options.with_cocopp else []
    report = Report(
        page=out / "index.html",
        sections=[replace(s, by_cocopp=by_cocopp.pictures[s.prefix]) for s in sections],
        claims=claims,
        verdict=verdict,
        warnings=list(dict.fromkeys([*loader.warnings, *by_cocopp.warnings, *failures])),
        is_preliminary=bool(options.preliminary),
        has_full_report=options.with_cocopp and not failures,
    )
    report.page.write_text(render(report), "utf-8", "replace")
    return report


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


def _with_borrowed(group: _Group, on_bbob: dict[str, list[SolverData]]) -> _Group:
    wanted = set(group.layout.borrows) - {data.name for data in group.solvers}
    lent = [data for data in on_bbob.get(group.layout.repeats, []) if data.name in wanted]
    return _Group(group.study, [*group.solvers, *lent])


def _section(
    group: _Group,
    prefix: str,
    on_bbob: dict[str, list[SolverData]],
    out: Path,
    gallery: Gallery,
    options: Options,
) -> Section:
    layout, names = group.layout, {data.name for data in group.solvers}
    title = layout.title or group.study or "Results"
    return write_section(
        group.solvers,
        out,
        gallery,
        title=title if group.is_on_own_suite else f"{title}, on {group.suite.title}",
        layout=layout,
        prefix=prefix,
        budget=options.budget,
        other_rivals=[d for d in on_bbob.get(layout.also_against, []) if d.name not in names],
    )


def _try_cocopp(groups: Sequence[_Group], out: Path) -> list[str]:
    """Write cocopp's full report. Returns the reason, if it cannot."""
    suites = {group.suite.name for group in groups}
    if len(suites) > 1 or not suites <= COCO_SUITES.keys():
        names = ", ".join(sorted(suites))
        return [f"cocopp's report is of one COCO suite; these runs are on {names}"]
    print("Making cocopp's own report, which takes minutes ...", file=sys.stderr, flush=True)
    try:
        write_full_report(combined(data for group in groups for data in group.solvers), out)
    except RuntimeError as error:
        return [f"cocopp failed: {error}"]
    return []
