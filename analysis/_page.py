"""The report as one static page."""

import re
from collections.abc import Iterator, Sequence
from html import escape
from importlib import resources
from urllib.parse import quote

from ._claims import LEVEL
from ._figures import Picture
from ._scores import SCORES
from ._sections import Section
from ._tables import Table, for_reading
from ._verdicts import FAILS, HOLDS, UNDECIDED, summary_table

_METHOD = (
    "P(b) is the share of the paper's targets reached within b times n evaluations, and T51 that "
    "of COCO's 51 standard targets within 50n. Bands and ± are 95% intervals over instances. "
    "The vertical line marks 10n. best09 is the best of BBOB 2009 on each target, not one solver."
)
_CRITERIA = (
    "Each check is a difference with its paired 95% bootstrap interval. A(a, b) is the mean of "
    "the ERTD over log budgets from a times n to b times n. A check holds if the interval is above "
    f"0, or within ±{LEVEL} where solvers are said to be level, and fails if it is wholly "
    "outside that. A claim holds if all its checks do, and does not if any fails."
)
_VERDICT_CLASSES = {HOLDS: "holds", FAILS: "fails", UNDECIDED: "undecided"}


def render(
    sections: Sequence[Section], claims: Table | None, warnings: Sequence[str], has_cocopp: bool
) -> str:
    css = resources.files(__package__).joinpath("report.css").read_text("utf-8")
    links = [("claims", "The paper's claims")] if claims is not None else []
    links += [(_anchor(section), section.title) for section in sections]
    navigation = [f'<a href="#{anchor}">{escape(title)}</a>' for anchor, title in links]
    if has_cocopp:
        navigation.append('<a href="cocopp/index.html">cocopp\'s report</a>')
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        f"<title>trego: results on BBOB</title>\n<style>\n{css}</style>",
        f"<h1>Results on BBOB</h1>\n<p>{escape(_METHOD)}</p>",
        f"<nav>{' '.join(navigation)}</nav>" if len(navigation) > 1 else "",
        *map(_warning, warnings),
        *(_claims(claims) if claims is not None else ()),
        *(line for section in sections for line in _section(section)),
    ]
    return "\n".join([*lines, "</html>\n"])


def _claims(table: Table) -> Iterator[str]:
    yield f'<h2 id="claims">The paper\'s claims</h2>\n<p>{escape(_CRITERIA)}</p>'
    summary = summary_table(table)
    yield _table(summary.astype(str))
    yield '<details><summary>Every check (<a href="claims.csv">CSV</a>)</summary>'
    for number, text in summary[["claim", "text"]].values:
        checks = for_reading(table[table["claim"] == number].drop(columns="claim"))
        yield _folded(f"{number}. {text}", _table(checks))
    yield "</details>"


def _section(section: Section) -> Iterator[str]:
    tables = section.tables
    yield f'<h2 id="{_anchor(section)}">{escape(section.title)}</h2>'
    if section.summary:
        yield f"<p>{escape(section.summary)}</p>"
    yield from map(_warning, section.warnings)
    yield from map(_picture, section.pictures)
    yield "<h3>Scores</h3>" + _table(for_reading(tables["scores"]), bold_best=True)
    files = [*(f"{name}.csv" for name in tables), "scores.tex", "groups.tex"]
    links = (f'<a href="{quote(section.prefix + file)}">{file}</a>' for file in files)
    yield f'<p class="files">{" ".join(links)}</p>'
    if len(tables["leads"]):
        title = "Who leads, with paired 95% intervals"
        yield _folded(title, _table(for_reading(tables["leads"])))
    for n, (by_group, by_function) in section.details.items():
        groups, functions = (tables[k][tables[k]["dim"] == n] for k in ("groups", "functions"))
        scores = _table(for_reading(groups.drop(columns="dim")), bold_best=True)
        yield _folded(f"By group, n = {n}", _picture(by_group) + scores)
        each = (
            _folded(f"f{f}", _table(for_reading(rows.iloc[:, 2:], intervals=False), bold_best=True))
            for f, rows in functions.groupby("function")
        )
        content = f'{_picture(by_function)}<div class="each">{"".join(each)}</div>'
        yield _folded(f"By function, n = {n}", content)


def _warning(text: str) -> str:
    return f'<p class="warning">Note: {escape(text)}</p>'


def _anchor(section: Section) -> str:
    return quote(section.prefix.rstrip("-")) or "results"


def _folded(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{content}\n</details>"


def _picture(picture: Picture) -> str:
    path, caption = f"figures/{quote(picture.stem)}", escape(picture.caption)
    pdf = f' <a href="{path}.pdf">PDF</a>' if picture.has_pdf else ""
    image = f'<a href="{path}.png"><img src="{path}.png" alt="{caption}"></a>'
    return f"<figure>{image}<figcaption>{caption}{pdf}</figcaption></figure>"


def _table(table: Table, bold_best: bool = False) -> str:
    """`table` holds text. Rows form a block while the first column stays the same."""
    columns = list(table.columns)
    rows = table.values.tolist()
    blocks: dict[str, list[list[str]]] = {}
    for row in rows:
        blocks.setdefault(row[0] if columns[0] in ("n", "group") else "", []).append(row)
    bodies = []
    for block in blocks.values():
        best = {}
        if bold_best:
            solvers = [row for row in block if row[columns.index("runs")]]
            scored = (i for i, name in enumerate(columns) if name in SCORES)
            best = {i: max((row[i][:5] for row in solvers), default="") for i in scored}
        cells = (
            [_cell(text, best.get(i) == text[:5]) for i, text in enumerate(row)] for row in block
        )
        bodies.append("<tbody>" + "\n".join(f"<tr>{''.join(row)}" for row in cells) + "</tbody>")
    head = "".join(f"<th>{escape(name)}" for name in columns)
    return f'<div class="scroll"><table><thead><tr>{head}</thead>{"".join(bodies)}</table></div>'


def _cell(text: str, is_best: bool) -> str:
    for verdict, name in _VERDICT_CLASSES.items():
        if text == verdict or text.startswith(f"{verdict} ("):
            return f'<td><b class="{name}">{verdict}</b>{escape(text.removeprefix(verdict))}'
    if match := re.fullmatch(r"(-?\d+\.\d+)( ±[\d.]+)?", text):
        value = f"<b>{match[1]}</b>" if is_best else match[1]
        return f"<td>{value}" + (
            f"<small>{match[2].replace(' ', '&nbsp;')}</small>" if match[2] else ""
        )
    return f"<td>{escape(text)}"
