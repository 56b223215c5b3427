"""Write a collection's report: the files that its views give, and its page."""

import base64
import gzip
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import matplotlib
import msgspec

from trego._base.privacy import without_paths
from trego._evaluators.child import ChildError

from .._drawing.gallery import Gallery, Picture
from .._drawing.grids import Grid, grid
from .._drawing.labels import fonts_for, readable, short_labels
from .._drawing.latex import lacks_latex
from .._drawing.style import RC
from .._scoring.collection import Collection
from .._scoring.comparison import Comparison
from .._scoring.tables import in_words
from .._views import Block, Fold, View, views_of
from .._views.claims import claim_blocks, evidence_of, verdict_of
from .._views.ertd import Ertd
from .._views.leads import Leads
from .._views.scores import Scores
from .answer import answer_of
from .cocopp import drawn_by_cocopp, write_full_report
from .explorer import Explorer
from .formats import as_html, write_csv, write_latex
from .inventory import replacing

_MOST_NAMED = 2  # a title names at most this many suites
_ROOM = 900_000  # for the points of single runs; each takes about four bytes
_HEADLINE_FIGURE = "figure-2"


@dataclass(frozen=True, kw_only=True)
class Section:
    """All that the page and the terminal show of a comparison."""

    comparison: Comparison
    answer: str
    opening: Sequence[str]
    warnings: Sequence[str]
    scores: Grid
    first: Sequence[Picture]  # they come before the runtime distributions
    ertd: Sequence[Picture]  # without JavaScript, this stands for the plot
    pictures: Sequence[Picture]
    overview: Sequence[Block]
    details: Sequence[Fold]
    linked: list[Picture] = field(default_factory=list)  # figures that are only in the folder
    files: dict[str, str]  # the name of each file of text, with and without the section's prefix


@dataclass(frozen=True, kw_only=True)
class Report:
    page: Path
    collection: Collection
    sections: Sequence[Section]
    claims: Sequence[Block]
    verdict: Sequence[str]  # sentences on the paper's claims
    warnings: Sequence[str]
    has_full_report: bool  # whether cocopp's own report was written

    @property
    def headline_figure(self) -> Picture | None:
        pictures = (picture for section in self.sections for picture in section.pictures)
        return next((own for own in pictures if own.stem.startswith(_HEADLINE_FIGURE)), None)


def write_report(collection: Collection, out: Path, *, with_cocopp: bool = False) -> Report:
    views = {each: views_of(each) for each in collection.comparisons}
    stems = [each.prefix + view.name for each in views for view in views[each] if view.name]
    likely = [f"{stem}.{suffix}" for stem in stems for suffix in ("csv", "tex")]
    likely += ["index.html", "figures/*ertd*", *(["cocopp/**/*"] if with_cocopp else [])]
    with replacing(out, likely, "report") as scratch:
        report = _write_files(collection, views, scratch, with_cocopp)
        (scratch / "index.html").write_text(_page(report, scratch), "utf-8", "replace")
    return replace(report, page=out / "index.html")


def opening_of(views: Sequence[View]) -> list[str]:
    """Return a few sentences on where the solvers stand."""
    leads = next(view for view in views if isinstance(view, Leads))
    found = [text for view in views for own in (view, *view.others) for text in own.findings()]
    return found or [text for own in (leads, *leads.others) for text in own.sentences()]


def _write_files(
    collection: Collection, views: dict[Comparison, list[View]], out: Path, with_cocopp: bool
) -> Report:
    extent = collection.options.preliminary
    gallery, claims = Gallery(out / "figures", extent and f"Preliminary: {extent}"), []
    gallery.folder.mkdir()
    warnings = list(collection.warnings)
    with drawn_by_cocopp(collection.comparisons, gallery) as figures, matplotlib.rc_context(RC):
        if collection.claims is not None:
            write_csv(collection.claims, out / "claims.csv")
            write_latex(collection.claims.drop(columns=["text", "check"]), out / "claims.tex")
            claims = claim_blocks(collection, gallery)
        sections = {each: _write_section(each, views[each], out, gallery) for each in views}
        for each, name, picture in figures:
            try:
                sections[each].linked.append(picture.result())
            except ChildError as error:
                warnings.append(f"cocopp could not draw {name} ({error!s:.200})")
    failures = write_full_report(collection, out / "cocopp") if with_cocopp else []
    return Report(
        page=out / "index.html",
        collection=collection,
        sections=list(sections.values()),
        claims=claims,
        verdict=verdict_of(collection),
        warnings=list(map(without_paths, warnings + failures)),
        has_full_report=with_cocopp and not failures,
    )


def _write_section(
    comparison: Comparison, views: Sequence[View], out: Path, gallery: Gallery
) -> Section:
    prefix, names = comparison.prefix, []
    for view in views:
        if len(table := view.joined()):
            write_csv(comparison.with_options(table), out / f"{prefix}{view.name}.csv")
            write_latex(view.joined(lambda own: own.labelled), out / f"{prefix}{view.name}.tex")
            names += [f"{view.name}.csv", f"{view.name}.tex"]
        for name, text in view.texts():
            (out / f"{prefix}{name}").write_text(text, "utf-8", "replace")
            names.append(name)
    has_details = (comparison.layout.details or not prefix) and not gallery.stamp
    gallery = replace(gallery, prefix=prefix, has_details=has_details)
    scores = next(view for view in views if isinstance(view, Scores))
    with matplotlib.rc_context({"font.family": fonts_for(_users_texts(comparison))}):
        pictures = [(view, picture) for view in views for picture in view.figures(gallery)]
        return Section(
            comparison=comparison,
            answer=answer_of(comparison, views),
            opening=opening_of(views),
            warnings=[*comparison.warnings, *_about_names(comparison)],
            scores=grid(scores.joined(lambda own: own.labelled)),
            first=[own for view, own in pictures if view.position < Ertd.position],
            ertd=[own for _, own in pictures if own.stem == f"{prefix}ertd"],
            pictures=[
                own
                for view, own in pictures
                if view.position >= Ertd.position and own.stem != f"{prefix}ertd"
            ],
            overview=[block for view in views for block in view.overview()],
            details=[
                *_apart(views, gallery),
                *(fold for view in views for fold in view.details(gallery)),
            ],
            linked=[picture for view in views for picture in view.files(gallery)],
            files={name: prefix + name for name in names},
        )


def _apart(views: Sequence[View], gallery: Gallery) -> Iterator[Fold]:
    ertd, scores = (next(v for v in views if isinstance(v, kind)) for kind in (Ertd, Scores))
    for curves, table in zip(ertd.others, scores.others, strict=True):
        own = replace(gallery, prefix=table.comparison.prefix)
        title = f"All the solvers that have {table.comparison.compared_on}"
        yield Fold(title, [*curves.figures(own), grid(table.labelled)])


def _users_texts(comparison: Comparison) -> Iterator[str]:
    yield from (function.name for function in comparison.suite.functions.values())
    yield from comparison.suite.groups.values()
    yield from (f"{data.name} {data.swept}" for data in comparison.everyone)


def _about_names(comparison: Comparison) -> Iterator[str]:
    for name, label in short_labels(data.name for data in comparison.everyone).items():
        if readable(name) != name:
            yield f"no installed font can show {name}, so figures call it {label}"
        if lacks_latex(name):
            yield f"plain LaTeX lacks characters of {name}, so .tex files give their code points"


def _page(report: Report, folder: Path) -> str:
    """Return the page, which holds its figures, its numbers and its scripts."""
    collection = report.collection
    names = dict.fromkeys(each.suite.title for each in collection.comparisons)
    suites = in_words(names) if len(names) <= _MOST_NAMED else f"{len(names)} suites"
    kind = "Preliminary results" if collection.options.preliminary else "Results"
    explorers = list(map(Explorer, collection.comparisons))
    overview = {
        "studies": [own.overview() for own in explorers],
        "evidence": evidence_of(collection),
    }
    details = [own.details(_ROOM // len(explorers)) for own in explorers]

    def packed(value: object) -> str:
        return base64.b64encode(gzip.compress(msgspec.json.encode(value), 6, mtime=0)).decode()

    return as_html(
        "page",
        report=report,
        title=f"{kind} on {suites}",
        overview=packed(overview),
        details=list(map(packed, details)),
        png_of=lambda stem: base64.b64encode(
            (folder / "figures" / f"{stem}.png").read_bytes()
        ).decode(),
    )
