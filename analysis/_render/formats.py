"""Pages as HTML, and tables as CSV, LaTeX and plain text. Users' text stays text in each."""

import math
import re
from functools import cache
from pathlib import Path

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from .._drawing.grids import Grid, grid
from .._drawing.latex import escaped, tabular
from .._scoring.tables import Table, counted

_FOLDER = Path(__file__).parent
# Only our own commands match, so that backticks in a solver's name stay as they are.
_COMMAND = re.compile(r"`((?:make|plot-suite|run-suite) [\w =-]+)`")
_IN_FULL = (
    "best",
    "median",
    "worst",
    "best point",
    "target",
    "friedman p",
    "value",
    "other value",
    "p",
    "corrected p",
    "mean",
    "from",
    "to",
)


def as_html(template: str, **values: object) -> str:
    return _templates().get_template(f"{template}.html.jinja").render(values)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    environment.globals["counted"] = counted
    environment.globals["script"] = lambda name: Markup((_FOLDER / name).read_text("utf-8"))
    return environment


def _prose(text: str) -> Markup:
    """Escape text, and turn each command in backticks into a <code> element."""
    return Markup(_COMMAND.sub(r"<code>\1</code>", str(escape(text))))


def as_text(table: Grid) -> str:
    rows = [[printable(entry.text) for entry in row] for row in table.rows]
    return pd.DataFrame(rows, columns=list(table.head)).to_string(index=False)


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)


def inert(value: object) -> object:
    """Put a quote before text that a spreadsheet would otherwise run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if is_formula else value


def write_csv(table: Table, path: Path) -> None:
    def in_full(value: object) -> object:
        """Write a value or a point with all its digits, since four decimals suit only scores."""
        if isinstance(value, tuple):
            return f"[{', '.join(map(repr, value))}]"
        return repr(value) if isinstance(value, float) and not math.isnan(value) else value

    table = table.assign(
        **{c: table[c].map(inert) for c in table.columns if table[c].dtype.kind == "O"}
    )
    values = [column for column in _IN_FULL if column in table and "lead" not in table]
    table = table.assign(**{column: table[column].astype(object).map(in_full) for column in values})
    table.to_csv(path, index=False, float_format="%.4f")


def write_latex(table: Table, path: Path) -> None:
    shown = grid(table)
    blocks = [
        [[escaped(entry.text) + escaped(entry.interval) for entry in row] for row in block]
        for block in shown.blocks
    ]
    columns = "".join("l" if name in ("group", "n", "solver") else "r" for name in shown.head)
    path.write_text(tabular(columns, list(map(escaped, shown.head)), blocks), "utf-8")
