"""Tables in LaTeX, in which users' text stays text."""

import re
from collections.abc import Sequence
from functools import lru_cache

from pylatexenc import latexencode

_MOST_ROWS_ON_A_PAGE = 45
# LaTeX has Latin and Greek letters and dashes with no further package. At a row's start, it would
# take a bracket or a star for an option of the line break before it.
_MACROS = {
    code: macro
    for code, macro in latexencode.get_builtin_uni2latex_dict().items()
    if code < 0x400 or code in (0x2013, 0x2014)
} | {ord("["): "{[}", ord("]"): "{]}", ord("*"): "{*}", ord("|"): r"\textbar"}
_ENCODER = latexencode.UnicodeToLatexEncoder(
    conversion_rules=[latexencode.UnicodeToLatexConversionRule(latexencode.RULE_DICT, _MACROS)],
    replacement_latex_protection="braces-after-macro",
    unknown_char_policy=lambda char: f"{{U+{ord(char):04X}}}",
    unknown_char_warning=False,
)


def tabular(columns: str, head: Sequence[str], blocks: Sequence[Sequence[Sequence[str]]]) -> str:
    """Return a table of LaTeX cells, with a rule between blocks. A long one may span pages."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    is_long = sum(map(len, blocks)) > _MOST_ROWS_ON_A_PAGE
    kind = "longtable" if is_long else "tabular"
    lines = [rf"\begin{{{kind}}}{{{columns}}}", r"\hline", line(head), r"\hline"]
    if is_long:
        lines = [r"% It needs \usepackage{longtable}.", *lines, r"\endhead"]
    for block in blocks:
        lines += [*map(line, block), r"\hline"]
    return "\n".join([*lines, rf"\end{{{kind}}}", ""])


def lacks_latex(text: str) -> bool:
    """Return whether the .tex files show some of the text's characters as their code points."""
    return "{U+" in escaped(text).replace(r"\{U+", "")


@lru_cache(maxsize=2**16)  # tables repeat their texts, and the encoder is slow
def escaped(text: str) -> str:
    return str(_ENCODER.unicode_to_latex(re.sub(r"\s", " ", text)))
