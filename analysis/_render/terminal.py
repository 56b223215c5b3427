"""Print a report in the terminal. The verdict comes last, so that it stays on the screen."""

import sys
import textwrap

from .._views.claims import footnotes, side_by_side
from .formats import as_text, printable
from .report import Report


def print_report(report: Report) -> None:
    for warning in report.warnings:
        _warn(warning)
    for section in report.sections:
        for warning in section.warnings:
            _warn(warning)
        print(f"{printable(section.comparison.title)}\n{as_text(section.scores)}\n", flush=True)
        for text in (*section.comparison.notes, *section.opening):
            print(_paragraph(text), end="\n\n")
    if (claims := report.collection.claims) is not None:
        verdicts = side_by_side(claims)
        widths = [max(len(title), *map(len, verdicts[title])) for title in verdicts.columns]
        for row in (verdicts.columns, *verdicts.values):
            print("  ".join(map(str.ljust, row, widths)).rstrip())
        print(*footnotes(claims), sep="\n", end="\n\n")
    print(verdict_text(report))


def verdict_text(report: Report) -> str:
    """Return the verdict on the paper, if the report has one, followed by the report's path."""
    paragraphs = ["Does the paper reproduce?", *report.verdict] if report.verdict else []
    return "\n\n".join([*map(_paragraph, paragraphs), f"Report: {report.page}"])


def _warn(text: str) -> None:
    print(f"warning: {printable(text)}", file=sys.stderr)


def _paragraph(text: str) -> str:
    return textwrap.fill(printable(text), break_on_hyphens=False)
