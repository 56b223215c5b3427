"""The report as static pages: one for each study, under an index if there are several."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib import resources
from pathlib import Path
from urllib.parse import quote

from .._drawing.figures import Picture
from .._scoring.cautions import about_published_runs
from .._scoring.claims import MARGIN
from .._scoring.speedups import ALL_TARGETS
from .._scoring.summary import PUBLISHED_MARK, counted, footnotes, in_words, side_by_side
from .._scoring.tables import Table
from .._scoring.verdicts import RULE_TITLES
from .html import folded, grid, note, paragraph, prose
from .sections import Section
from .table_files import by_function, by_target, for_reading, score_columns

_METHOD = (
    "An area is the mean of the curve over log budgets, from n to the end. "
    "Bands and ± are 95% intervals over instances, so they speak of these functions. A lead also "
    "has an interval over functions, which speaks of others like them; where instances are only "
    "seeds, that is its only one. The vertical line marks 10n."
)
_CRITERIA = (
    "Each statement is one contrast of scores, with its paired 95% bootstrap interval. It is "
    f"reproduced if the interval is above 0, or within ±{MARGIN} where solvers are said to be "
    "alike, and contradicted if it is wholly outside that. Otherwise the estimate has the same "
    "direction as the paper's, or leans against it. A(a, b) is the mean of the ERTD over log "
    f"budgets from a times n to b times n. {PUBLISHED_MARK} marks a rival that is read from "
    "published figures; it is given the noise that our solvers have on as many runs."
)
_MOST_NAMED = 2  # a title names at most this many suites
_FOREST = Picture("claims", "The paper's statements, under both rules.")
_FULL_REPORT = '<p><a href="cocopp/index.html">cocopp\'s full report</a></p>'
_RANKS = (
    "Friedman's test asks whether any solvers differ. Two of them differ if their mean ranks do by "
    "more than Nemenyi's critical difference, which allows for the number of pairs."
)
# Each of the next two pairs has a text for COCO's suites, and then one for listed problems.
_BEST_VALUES = (
    "The gaps to the optimum at which the best, the median and the worst run ended.",
    "The values at which the best, the median and the worst run ended, in the problem's own units.",
)
_RUNNING_TIMES = tuple(
    f"The evaluations that it takes to reach each {target}, if a run that fails is followed by "
    "another. A blank means that no run reached it."
    for target in ("gap to the optimum", "tolerance tau")
)


@dataclass(frozen=True, kw_only=True)
class Report:
    """A report that has been written, with all that its pages and the terminal show."""

    page: Path
    sections: Sequence[Section]
    claims: Table | None
    verdict: Sequence[str]  # sentences on the paper's claims
    warnings: Sequence[str]
    preliminary: str  # the problems run so far, in words; empty once all have run
    has_full_report: bool  # whether cocopp's own report was written


def pages(report: Report) -> Iterator[tuple[str, str]]:
    """Yield the file name and the HTML of each page.

    The index comes last, since a reader may open it as soon as it exists.
    """
    sections = report.sections
    names = dict.fromkeys(section.comparison.suite.title for section in sections)
    suites = in_words(names) if len(names) <= _MOST_NAMED else f"{len(names)} suites"
    title = f"{'Preliminary results' if report.preliminary else 'Results'} on {suites}"
    if report.claims is None and len(sections) == 1:
        yield "index.html", _document(title, _study(sections[0], report))
        return
    for section in sections:
        back = '<p><a href="index.html">All the studies</a></p>'
        yield _file_of(section), _document(section.comparison.title, _study(section, report), back)
    yield "index.html", _document(title, _index(report))


def _document(title: str, body: Iterable[str], above: str = "") -> str:
    css = resources.files(__package__).joinpath("report.css").read_text("utf-8")
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        f"<title>trego: {escape(title)}</title>\n<style>\n{css}</style>",
        f"{above}<h1>{escape(title)}</h1>",
    ]
    return "\n".join([*lines, *body, "</html>\n"])


def _file_of(section: Section) -> str:
    return f"{section.comparison.name}.html"


def _index(report: Report) -> Iterator[str]:
    """Yield the HTML of the index: the verdict, and then each study with its findings."""
    yield from map(paragraph, report.verdict)
    yield from map(note, report.warnings)
    yield "<h2>The studies</h2><nav><ul>"
    for section in report.sections:
        each = section.comparison
        texts = each.findings or [each.layout.summary or " ".join(each.opening())]
        texts = [
            *texts,
            *about_published_runs(each.solvers),
            *["Its page has warnings."] * bool(section.warnings),
        ]
        link = f'<a href="{quote(_file_of(section))}">{escape(each.title)}</a>'
        yield f'<li id="{quote(each.name)}">{link} {prose(" ".join(texts))}'
    yield "</ul></nav>"
    if report.claims is not None:
        yield from _claims(report.claims, report)
    yield _FULL_REPORT * report.has_full_report


def _claims(table: Table, report: Report) -> Iterator[str]:
    yield '<h2 id="claims">The paper\'s claims</h2>'
    yield _picture(_FOREST, report)
    yield paragraph(_CRITERIA)
    marks = "".join(map(paragraph, footnotes(table)))
    yield folded("The verdicts as a table", grid(side_by_side(table)) + marks)
    columns = ["statement", "rule", "verdict", "difference", "low", "high", "needs", "check"]
    contrasts = grid(for_reading(table.replace({"rule": RULE_TITLES})[columns]))
    yield folded("Every contrast", f'{contrasts}<p><a href="claims.csv">claims.csv</a></p>')


def _study(section: Section, report: Report) -> Iterator[str]:
    """Yield the HTML of a study's page, which opens with a summary, one figure and one table."""
    comparison, tables = section.comparison, section.tables
    first, *others = sorted(section.pictures, key=lambda picture: picture.is_headline)
    if report.preliminary:
        yield note(f"This is preliminary: it rests on {report.preliminary}.")
    yield from map(paragraph, filter(None, [comparison.layout.summary]))
    if not report.preliminary and (opening := " ".join(comparison.opening())):
        yield paragraph(opening)
    if len(report.sections) > 1 and report.warnings:  # these may concern another study
        title = f"{counted(len(report.warnings), 'note')} on the whole report"
        yield folded(title, "".join(map(note, report.warnings)))
    else:
        yield from map(note, report.warnings)
    yield from map(note, section.warnings)
    yield _picture(first, report, "first")
    scores = grid(for_reading(tables["scores"]), score_columns(tables["scores"]))
    if (speedups := tables.get("speed-ups")) is not None:
        yield grid(for_reading(speedups[speedups["target"] == ALL_TARGETS].drop(columns="target")))
        yield folded("The speed-up to each target", grid(for_reading(speedups)))
    is_long = tables.keys() & {"effects", "speed-ups"}
    yield folded("The scores of all solvers", scores) if is_long else scores
    method = " ".join([comparison.suite.method, _METHOD, *comparison.notes])
    yield f'<p class="method">{prose(method)}</p>'
    if others or section.by_cocopp:
        yield '<h2>More figures</h2><div class="figures">'
        yield from (_picture(picture, report) for picture in (*section.by_cocopp, *others))
        yield "</div>"
    yield "<h2>In detail</h2>"
    yield from _leads(tables)
    yield from _views(section, report)
    yield from _details(section, report)
    files = [*(f"{name}.csv" for name in tables), "scores.tex", "groups.tex"]
    links = (f'<a href="{quote(section.prefix + file)}">{file}</a>' for file in files)
    yield f'<p class="files">{" ".join(links)}</p>'
    yield _FULL_REPORT * report.has_full_report


def _leads(tables: Mapping[str, Table]) -> Iterator[str]:
    if len(tables["leads"]):
        yield folded("Who leads, with paired 95% intervals", grid(for_reading(tables["leads"])))
    if (against := tables.get("against", tables.get("rivals"))) is not None:
        if "group" in against:  # show only the first group; the CSV file has all of them
            against = against[against["group"] == against["group"].iloc[0]].drop(columns="group")
        title = "The lead over each rival, with paired 95% intervals"
        yield folded(title, grid(for_reading(against)))
    if "effects" in tables:
        columns = "other option", "other value"  # a main effect has none
        others, blanks = dict.fromkeys(columns, object), dict.fromkeys(columns, "")
        yield folded(
            "Effects and interactions",
            grid(for_reading(tables["effects"].astype(others).fillna(blanks))),
        )


def _views(section: Section, report: Report) -> Iterator[str]:
    tables = section.tables
    for title, pictures in section.views.items():
        content = "".join(_picture(picture, report) for picture in pictures)
        if title == "Ranks":
            content += paragraph(_RANKS) + grid(for_reading(tables["ranks"]))
        yield folded(title, content) if content else ""
    drawn = [data.label for data in section.comparison.drawn]
    is_listed = "problem" in tables["best-values"]
    values, times = (
        tables[name][tables[name]["solver"].isin(drawn)] for name in ("best-values", "ert")
    )
    yield folded("Best values", paragraph(_BEST_VALUES[is_listed]) + grid(by_function(values)))
    yield folded(
        "Expected running times",
        paragraph(_RUNNING_TIMES[is_listed]) + grid(by_function(by_target(times))),
    )


def _details(section: Section, report: Report) -> Iterator[str]:
    tables, scores = section.tables, score_columns(section.tables["scores"])
    for n, (of_groups, of_functions) in section.details.items():
        where = f", n = {n}" if isinstance(n, int) else ""
        groups, functions = (tables[k][tables[k]["dim"] == n] for k in ("groups", "functions"))
        by_groups = grid(for_reading(groups.drop(columns="dim")), scores)
        yield folded(f"By group{where}", _picture(of_groups, report) + by_groups)
        texts = for_reading(functions.iloc[:, 2:], intervals=False)
        each = (
            folded(f"f{f} {section.comparison.suite.function_names[f]}", grid(rows, scores))
            for f, rows in texts.groupby(functions["function"])
        )
        content = f'{_picture(of_functions, report)}<div class="each">{"".join(each)}</div>'
        yield folded(f"By function{where}", content)


def _picture(picture: Picture, report: Report, kind: str = "") -> str:
    path, caption = f"figures/{quote(picture.stem)}", escape(picture.caption)
    pdf = f' <a href="{path}.pdf">PDF</a>' if picture.has_pdf and not report.preliminary else ""
    image = f'<a href="{path}.png"><img src="{path}.png" alt="{caption}"></a>'
    start = f'<figure class="{kind}">' if kind else "<figure>"
    return f"{start}{image}<figcaption>{caption}{pdf}</figcaption></figure>"
