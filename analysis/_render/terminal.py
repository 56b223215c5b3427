"""Print a report in the terminal. With the paper's claims, only the verdict is printed."""

import sys
import textwrap

from .._drawing.grids import Grid
from .._scoring.tables import counted
from .formats import as_text, printable
from .report import Report

_WIDTH, _MOST_WARNINGS, _MOST_LINES = 100, 2, 18


def print_report(report: Report) -> None:
    warnings = [*report.warnings, *(text for own in report.sections for text in own.warnings)]
    if report.verdict and len(warnings) > _MOST_WARNINGS + 1:
        warnings[_MOST_WARNINGS:] = [f"the page has {counted(len(warnings), 'warning')} in all"]
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    for section in () if report.verdict else report.sections:
        scores = f"\n{as_text(section.scores)}" if section.scores.rows else ""
        print(f"{printable(section.comparison.title)}{scores}\n", flush=True)
        for block in (each for each in section.overview if isinstance(each, Grid) and not scores):
            print(as_text(block), end="\n\n")
        for text in (*section.comparison.notes, *section.opening):
            print(_paragraph(text), end="\n\n")
    print(verdict_text(report))


def verdict_text(report: Report) -> str:
    """Return the verdict on the paper, if the report has one, followed by the report's path."""
    lines = ["Does the paper reproduce?"] if report.verdict else []
    most = _MOST_LINES // max(len(report.verdict), 1) + 1
    for text in report.verdict:
        lines += _paragraph(text, max_lines=most).splitlines()
    del lines[_MOST_LINES + 1 :]
    taken = sorted({data.label for data in report.collection.solvers if data.published_runs})
    if report.verdict and taken:
        lines.append(f"The runs of {printable(', '.join(taken))} were not made here.")
    return "\n".join([*lines, f"Report: {report.page}"])


def _paragraph(text: str, max_lines: int | None = None) -> str:
    return textwrap.fill(printable(text), _WIDTH, break_on_hyphens=False, max_lines=max_lines)
