"""Write a collection's report: the files that its views give, and its pages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import matplotlib

from trego._base.privacy import without_paths
from trego._evaluators.child import ChildError

from .._drawing.gallery import Gallery, Picture
from .._drawing.grids import Grid, grid
from .._drawing.labels import fonts_for, readable, short_labels
from .._drawing.style import RC
from .._scoring.cautions import about_published_runs
from .._scoring.collection import Collection
from .._scoring.comparison import Comparison
from .._scoring.tables import in_words
from .._views import Block, Fold, View, views_of
from .._views.claims import claim_blocks, verdict_of
from .._views.ertd import Ertd
from .._views.leads import Leads
from .._views.scores import Scores
from .cocopp import drawn_by_cocopp, write_full_report
from .formats import as_html, lacks_latex, write_csv, write_latex
from .inventory import replacing

_MOST_NAMED = 2  # a title names at most this many suites


@dataclass(frozen=True, kw_only=True)
class Section:
    """All that a comparison's page, its line in the index, and the terminal show of it."""

    comparison: Comparison
    opening: Sequence[str]
    abstract: Sequence[str]
    warnings: Sequence[str]
    scores: Grid
    pictures: Sequence[Picture]  # the first of them opens the page
    by_cocopp: list[Picture] = field(default_factory=list)
    overview: Sequence[Block]
    details: Sequence[Fold]
    files: dict[str, str]  # the name of each file of tables, with and without the section's prefix


@dataclass(frozen=True, kw_only=True)
class Report:
    page: Path
    collection: Collection
    sections: Sequence[Section]
    claims: Sequence[Block]
    verdict: Sequence[str]  # sentences on the paper's claims
    warnings: Sequence[str]
    has_full_report: bool  # whether cocopp's own report was written


def write_report(collection: Collection, out: Path, *, with_cocopp: bool = False) -> Report:
    stems = [
        f"{each.prefix}{view.name}"
        for each in collection.comparisons
        for view in views_of(each)
        if view.name
    ]
    likely = [
        "index.html",
        "figures/*ertd*",
        *(f"{stem}.{end}" for stem in stems for end in ("csv", "tex")),
    ]
    with replacing(out, [*likely, "cocopp/**/*"] if with_cocopp else likely) as scratch:
        return replace(_write(collection, scratch, with_cocopp), page=out / "index.html")


def _write(collection: Collection, out: Path, with_cocopp: bool) -> Report:
    extent = collection.options.preliminary
    gallery, claims = Gallery(out.absolute() / "figures", extent and f"Preliminary: {extent}"), []
    gallery.folder.mkdir(parents=True, exist_ok=True)
    warnings = list(collection.warnings)
    with drawn_by_cocopp(collection.comparisons, gallery) as figures, matplotlib.rc_context(RC):
        if collection.claims is not None:
            write_csv(collection.claims, out / "claims.csv")
            claims = claim_blocks(collection.claims, gallery)
        sections = {each: _write_section(each, out, gallery) for each in collection.comparisons}
        for each, name, picture in figures:
            try:
                sections[each].by_cocopp.append(picture.result())
            except ChildError as error:
                warnings.append(f"cocopp could not draw {name} ({error!s:.200})")
    failures = write_full_report(collection, out / "cocopp") if with_cocopp else []
    report = Report(
        page=out / "index.html",
        collection=collection,
        sections=list(sections.values()),
        claims=claims,
        verdict=verdict_of(collection),
        warnings=list(map(without_paths, warnings + failures)),
        has_full_report=with_cocopp and not failures,
    )
    for name, text in _pages(report):
        (out / name).write_text(text, "utf-8", "replace")
    return report


def opening_of(views: Sequence[View]) -> list[str]:
    """Return the few sentences with which a comparison's page starts."""
    leads = next(view for view in views if isinstance(view, Leads))
    found = [text for view in views for own in (view, *view.others) for text in own.findings()]
    return found or [text for own in (leads, *leads.others) for text in own.sentences()]


def _write_section(comparison: Comparison, out: Path, gallery: Gallery) -> Section:
    prefix, views, files = comparison.prefix, views_of(comparison), {}
    for view in (view for view in views if len(view.joined())):
        files[f"{view.name}.csv"] = f"{prefix}{view.name}.csv"
        write_csv(comparison.with_options(view.joined()), out / f"{prefix}{view.name}.csv")
        if view.has_latex:
            files[f"{view.name}.tex"] = f"{prefix}{view.name}.tex"
            write_latex(view.joined(lambda own: own.labelled), out / f"{prefix}{view.name}.tex")
    has_details = (comparison.layout.details or not prefix) and not gallery.stamp
    gallery = replace(gallery, prefix=prefix, has_details=has_details)
    opening, summary = opening_of(views), comparison.layout.summary
    has_findings = any(True for view in views for _ in view.findings())
    with matplotlib.rc_context({"font.family": fonts_for(_users_texts(comparison))}):
        return Section(
            comparison=comparison,
            opening=opening,
            abstract=[
                *([summary] if summary and not has_findings else opening),
                *about_published_runs(comparison.solvers),
            ],
            warnings=[*comparison.warnings, *_about_names(comparison)],
            scores=grid(
                next(
                    view.joined(lambda own: own.labelled)
                    for view in views
                    if isinstance(view, Scores)
                )
            ),
            pictures=[picture for view in views for picture in view.figures(gallery)],
            overview=[
                *(block for view in views for block in view.overview()),
                *_apart(views, gallery),
            ],
            details=[fold for view in views for fold in view.details(gallery)],
            files=files,
        )


def _apart(views: Sequence[View], gallery: Gallery) -> Iterator[Block]:
    for others in zip(*(view.others for view in views if view.by_cohort), strict=True):
        own = replace(gallery, prefix=others[0].comparison.prefix, has_details=False)
        yield f"Apart from these, on {others[0].comparison.compared_on}:"
        yield from (
            picture for view in others if isinstance(view, Ertd) for picture in view.figures(own)
        )
        yield from (block for view in others for block in view.overview())


def _users_texts(comparison: Comparison) -> Iterator[str]:
    yield from (function.name for function in comparison.suite.functions.values())
    yield from comparison.suite.groups.values()
    yield from (f"{data.name} {data.swept}" for data in comparison.solvers)


def _about_names(comparison: Comparison) -> Iterator[str]:
    for name, label in short_labels(data.name for data in comparison.solvers).items():
        if readable(name) != name:
            yield f"no installed font can show {name}, so figures call it {label}"
        if lacks_latex(name):
            yield f"plain LaTeX lacks characters of {name}, so .tex files give their code points"


def _pages(report: Report) -> Iterator[tuple[str, str]]:
    """Yield the file name and the HTML of each page.

    The index comes last, since a reader may open it as soon as it exists.
    """
    sections, preliminary = report.sections, report.collection.options.preliminary
    names = dict.fromkeys(section.comparison.suite.title for section in sections)
    suites = in_words(names) if len(names) <= _MOST_NAMED else f"{len(names)} suites"
    title = f"{'Preliminary results' if preliminary else 'Results'} on {suites}"
    if len(sections) == 1 and not report.claims:
        yield "index.html", as_html("study", report=report, section=sections[0], title=title)
        return
    for section in sections:
        own = section.comparison
        page = as_html("study", report=report, section=section, title=own.title, has_index=True)
        yield f"{own.name}.html", page
    yield "index.html", as_html("index", report=report, title=title)
