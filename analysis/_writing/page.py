"""The report as one static page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from importlib import resources
from pathlib import Path
from urllib.parse import quote

from .._drawing.figures import Picture
from .._scoring.claims import MARGIN
from .._scoring.summary import PUBLISHED_MARK, footnotes, in_words, side_by_side
from .._scoring.tables import Table
from .._scoring.verdicts import CONTRADICTED, REPRODUCED, RULE_TITLES
from .sections import Section
from .table_files import for_reading, score_columns

_METHOD = (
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
_MOST_NAMED = 2  # suites in the title
_FOREST = Picture("claims", "The paper's statements, under both rules.")
_VERDICT_CLASSES = {REPRODUCED: "holds", CONTRADICTED: "fails"}


@dataclass(frozen=True, kw_only=True)
class Report:
    """What has been written, for the page and the terminal to show."""

    page: Path
    sections: Sequence[Section]
    claims: Table | None
    verdict: Sequence[str]  # on the claims, in sentences
    warnings: Sequence[str]
    is_preliminary: bool
    has_full_report: bool  # cocopp's


def render(report: Report) -> str:
    sections, claims, warnings = report.sections, report.claims, report.warnings
    css = resources.files(__package__).joinpath("report.css").read_text("utf-8")
    suites = dict.fromkeys(section.suite for section in sections)
    names = dict.fromkeys(suite.title for suite in suites)
    title = escape(in_words(names)) if len(names) <= _MOST_NAMED else f"{len(names)} suites"
    methods = [*dict.fromkeys(suite.method for suite in suites), _METHOD]
    method = f'<p class="method">{escape(" ".join(methods))}</p>'
    results = "Preliminary results" if report.is_preliminary else "Results"
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        f"<title>trego: {results.lower()} on {title}</title>\n<style>\n{css}</style>",
        f"<h1>{results} on {title}</h1>",
        *_opening(report),
        '<p><a href="cocopp/index.html">cocopp\'s report</a></p>' if report.has_full_report else "",
        method if len(suites) == 1 else _folded("What the scores mean", method),
        *map(_warning, warnings),
        *(_claims(claims, report) if claims is not None else ()),
        *(line for section in sections for line in _section(section, report)),
    ]
    return "\n".join([*lines, "</html>\n"])


def _opening(report: Report) -> Iterator[str]:
    """The answer first, and then a list of the studies with what each one found."""
    sections, claims = report.sections, report.claims
    if claims is None and len(sections) == 1:
        yield from map(_paragraph, sections[0].findings)
        return
    items = [(_anchor(each), each.title, each.findings or [each.summary]) for each in sections]
    if claims is not None:
        yield from map(_paragraph, report.verdict)
        yield from map(_paragraph, next((s.findings for s in sections if s.findings), ()))
        items.insert(0, ("claims", "The paper's claims", ["A verdict on each, under both rules."]))
    yield "<nav><ul>"
    for anchor, title, texts in items:
        yield f'<li><a href="#{anchor}">{escape(title)}</a> {escape(" ".join(texts))}'
    yield "</ul></nav>"


def _claims(table: Table, report: Report) -> Iterator[str]:
    yield '<h2 id="claims">The paper\'s claims</h2>'
    yield _picture(_FOREST, report)
    yield _paragraph(_CRITERIA)
    marks = "".join(map(_paragraph, footnotes(table)))
    yield _folded("The verdicts as a table", _table(side_by_side(table)) + marks)
    columns = ["statement", "rule", "verdict", "difference", "low", "high", "needs", "check"]
    contrasts = _table(for_reading(table.replace({"rule": RULE_TITLES})[columns]))
    yield _folded("Every contrast", f'{contrasts}<p><a href="claims.csv">claims.csv</a></p>')
    yield from (_picture(p, report) for s in report.sections for p in s.pictures if p.is_headline)


def _section(section: Section, report: Report) -> Iterator[str]:
    tables = section.tables
    scores = score_columns(tables["scores"])
    yield f'<h2 id="{_anchor(section)}">{escape(section.title)}</h2>'
    if section.summary:
        yield _paragraph(section.summary)
    yield from map(_warning, (*section.notes, *section.warnings))
    own = (p for p in section.pictures if report.claims is None or not p.is_headline)
    yield '<div class="figures">'
    yield from (_picture(picture, report) for picture in (*own, *section.by_cocopp))
    yield "</div>"
    yield "<h3>Scores</h3>" + _table(for_reading(tables["scores"]), scores)
    files = [*(f"{name}.csv" for name in tables), "scores.tex", "groups.tex"]
    links = (f'<a href="{quote(section.prefix + file)}">{file}</a>' for file in files)
    yield f'<p class="files">{" ".join(links)}</p>'
    if len(tables["leads"]):
        title = "Who leads, with paired 95% intervals"
        yield _folded(title, _table(for_reading(tables["leads"])))
    if (against := tables.get("against", tables.get("rivals"))) is not None:
        if "group" in against:  # the file has the rest
            against = against[against["group"] == against["group"].iloc[0]].drop(columns="group")
        title = "The lead over each rival, with paired 95% intervals"
        yield _folded(title, _table(for_reading(against)))
    for n, (by_group, by_function) in section.details.items():
        where = f", n = {n}" if isinstance(n, int) else ""
        groups, functions = (tables[k][tables[k]["dim"] == n] for k in ("groups", "functions"))
        by_groups = _table(for_reading(groups.drop(columns="dim")), scores)
        yield _folded(f"By group{where}", _picture(by_group, report) + by_groups)
        each = (
            _folded(
                f"f{f} {section.suite.function_names[f]}",
                _table(for_reading(rows.iloc[:, 2:], intervals=False), scores),
            )
            for f, rows in functions.groupby("function")
        )
        content = f'{_picture(by_function, report)}<div class="each">{"".join(each)}</div>'
        yield _folded(f"By function{where}", content)


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _warning(text: str) -> str:
    return f'<p class="warning">Note: {escape(text)}</p>'


def _anchor(section: Section) -> str:
    return quote(section.prefix.rstrip("-")) or "results"


def _folded(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{content}\n</details>"


def _picture(picture: Picture, report: Report) -> str:
    path, caption = f"figures/{quote(picture.stem)}", escape(picture.caption)
    pdf = f' <a href="{path}.pdf">PDF</a>' if picture.has_pdf and not report.is_preliminary else ""
    image = f'<a href="{path}.png"><img src="{path}.png" alt="{caption}"></a>'
    return f"<figure>{image}<figcaption>{caption}{pdf}</figcaption></figure>"


def _table(table: Table, scores: Sequence[str] = ()) -> str:
    """`table` holds text. Rows with one first column form a block, whose best scores are bold."""
    columns = list(table.columns)
    rows = table.values.tolist()
    blocks: dict[str, list[list[str]]] = {}
    for row in rows:
        blocks.setdefault(row[0] if columns[0] in ("n", "group") else "", []).append(row)
    bodies = []
    for block in blocks.values():
        best = {}
        if scores:
            solvers = [row for row in block if row[columns.index("runs")]]
            scored = (i for i, name in enumerate(columns) if name in scores)
            best = {i: max((row[i][:5] for row in solvers), default="") for i in scored}
        cells = (
            [_cell(text, best.get(i) == text[:5]) for i, text in enumerate(row)] for row in block
        )
        bodies.append("<tbody>" + "\n".join(f"<tr>{''.join(row)}" for row in cells) + "</tbody>")
    head = "".join(f"<th>{escape(name)}" for name in columns)
    return f'<div class="scroll"><table><thead><tr>{head}</thead>{"".join(bodies)}</table></div>'


def _cell(text: str, is_best: bool) -> str:
    if text in _VERDICT_CLASSES:
        return f'<td><b class="{_VERDICT_CLASSES[text]}">{text}</b>'
    if match := re.fullmatch(r"(-?\d+\.\d+)( ±[\d.]+| \([-\d. to]+\))?", text):
        value = f"<b>{match[1]}</b>" if is_best else match[1]
        return f"<td>{value}" + (
            f"<small>{match[2].replace(' ', '&nbsp;')}</small>" if match[2] else ""
        )
    return f"<td>{escape(text)}"
