"""The HTML elements of a page. All the text that they are given is escaped."""

import re
from collections.abc import Sequence
from html import escape

from .._scoring.tables import Table
from .._scoring.verdicts import CONTRADICTED, REPRODUCED

_VERDICT_CLASSES = {REPRODUCED: "holds", CONTRADICTED: "fails"}
# Only our own commands match, so that backticks in a solver's name stay as they are.
_COMMAND = re.compile(r"`((?:make|plot-suite|run-suite) [\w =-]+)`")


def prose(text: str) -> str:
    """Escape text for HTML, and turn each command in backticks into a <code> element."""
    return _COMMAND.sub(r"<code>\1</code>", escape(text))


def paragraph(text: str) -> str:
    return f"<p>{prose(text)}</p>"


def note(text: str) -> str:
    return f'<p class="warning">Note: {prose(text)}</p>'


def folded(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{content}\n</details>"


def grid(table: Table, scores: Sequence[str] = ()) -> str:
    """Return a table of strings as HTML.

    Rows with the same dimension, group or function in the first column form a block. Within each
    block, the best value of each column in `scores` is bold.
    """
    columns = list(table.columns)
    rows = table.values.tolist()
    blocks: dict[str, list[list[str]]] = {}
    for row in rows:
        blocks.setdefault(row[0] if columns[0] in ("n", "group", "function") else "", []).append(
            row
        )
    bodies = []
    for block in blocks.values():
        best = {}
        if scores:
            solvers = [row for row in block if "runs" not in columns or row[columns.index("runs")]]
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
