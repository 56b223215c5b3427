"""Pages as HTML, and tables as CSV, LaTeX and plain text. Users' text stays text in each."""

import math
import re
from functools import cache
from pathlib import Path

import jinja2
import pandas as pd
from markupsafe import Markup, escape
from pylatexenc import latexencode

from .._drawing.grids import Grid, grid
from .._scoring.tables import Table, counted

# Only our own commands match, so that backticks in a solver's name stay as they are.
_COMMAND = re.compile(r"`((?:make|plot-suite|run-suite) [\w =-]+)`")
_IN_FULL = ("best", "median", "worst", "best point", "target", "friedman p", "value", "other value")
# LaTeX has Latin and Greek letters and dashes with no further package. At a row's start, it would
# take a bracket or a star for an option of the line break before it.
_LATEX = {
    code: macro
    for code, macro in latexencode.get_builtin_uni2latex_dict().items()
    if code < 0x400 or code in (0x2013, 0x2014)
} | {ord("["): "{[}", ord("]"): "{]}", ord("*"): "{*}", ord("|"): r"\textbar"}
_ENCODER = latexencode.UnicodeToLatexEncoder(
    conversion_rules=[latexencode.UnicodeToLatexConversionRule(latexencode.RULE_DICT, _LATEX)],
    replacement_latex_protection="braces-after-macro",
    unknown_char_policy=lambda char: f"{{U+{ord(char):04X}}}",
    unknown_char_warning=False,
)


def as_html(template: str, **values: object) -> str:
    return _templates().get_template(f"{template}.html.jinja").render(values)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    environment.globals["counted"] = counted
    return environment


def _prose(text: str) -> Markup:
    """Escape text, and turn each command in backticks into a <code> element."""
    return Markup(_COMMAND.sub(r"<code>\1</code>", str(escape(text))))


def as_text(table: Grid) -> str:
    rows = [[printable(entry.text) for entry in row] for row in table.rows]
    return pd.DataFrame(rows, columns=list(table.head)).to_string(index=False)


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)


def write_csv(table: Table, path: Path) -> None:
    def inert(value: object) -> object:
        """Put a quote before text that a spreadsheet would otherwise run as a formula."""
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
        return f"'{value}" if is_formula else value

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
    texts = [shown.head, *([entry.text + entry.interval for entry in row] for row in shown.rows)]
    head, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in texts)
    columns = "".join("l" if name in ("group", "n", "solver") else "r" for name in shown.head)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *rows]
    path.write_text("\n".join([*lines, r"\hline", r"\end{tabular}", ""]), encoding="utf-8")


def lacks_latex(text: str) -> bool:
    """Return whether the .tex files show some of the text's characters as their code points."""
    return "{U+" in _latex(text).replace(r"\{U+", "")


def _latex(text: str) -> str:
    return str(_ENCODER.unicode_to_latex(re.sub(r"\s", " ", text)))
