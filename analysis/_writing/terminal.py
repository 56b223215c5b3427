"""Print a report in the terminal. The verdict comes last, so that it stays on the screen."""

import sys
import textwrap

from .._scoring.summary import footnotes, side_by_side
from .page import Report
from .table_files import as_text


def print_report(report: Report) -> None:
    for warning in report.warnings:
        warn(warning)
    for section in report.sections:
        for warning in section.warnings:
            warn(warning)
        comparison = section.comparison
        print(f"{_printable(comparison.title)}\n{as_text(section.tables['scores'])}\n", flush=True)
        for text in (*comparison.notes, *comparison.opening()):
            print(_paragraph(text), end="\n\n")
    if report.claims is not None:
        verdicts = side_by_side(report.claims)
        widths = [max(len(title), *map(len, verdicts[title])) for title in verdicts.columns]
        for row in (verdicts.columns, *verdicts.values):
            print("  ".join(map(str.ljust, row, widths)).rstrip())
        print(*footnotes(report.claims), sep="\n", end="\n\n")
    print(verdict_text(report))


def verdict_text(report: Report) -> str:
    """Return the verdict on the paper, if the report has one, followed by the report's path."""
    paragraphs = [] if report.claims is None else ["Does the paper reproduce?", *report.verdict]
    return "\n\n".join([*map(_paragraph, paragraphs), f"Report: {report.page}"])


def warn(text: str) -> None:
    print(f"warning: {_printable(text)}", file=sys.stderr)


def _paragraph(text: str) -> str:
    return textwrap.fill(_printable(text), break_on_hyphens=False)


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)
