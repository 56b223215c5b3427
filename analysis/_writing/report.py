"""Write a collection's report: its files, and its pages."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from .._drawing.files import Gallery
from .._drawing.forest import save_forest_plot
from .._errors import InputError
from .._reading.shards import combined
from .._scoring.collection import Collection
from .._suites import COCO_SUITES
from .cocopp_figures import CocoppFigures
from .full_report import write_full_report
from .page import Report, pages
from .sections import write_section
from .table_files import write_csv


def write_report(collection: Collection, out: Path, *, with_cocopp: bool = False) -> Report:
    if out.exists() and not out.is_dir():
        raise InputError(f"the report needs a folder; {out} is a file")
    extent = collection.options.preliminary
    gallery = Gallery(out / "figures", extent and f"Preliminary: {extent}")
    gallery.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        by_cocopp = CocoppFigures(collection.comparisons, gallery, Path(scratch))
        with by_cocopp.drawing():
            if collection.claims is not None:
                write_csv(collection.claims, out / "claims.csv")
                save_forest_plot(collection.claims, gallery)
            sections = [write_section(each, out, gallery) for each in collection.comparisons]
    failures = _try_cocopp(collection, out / "cocopp") if with_cocopp else []
    report = Report(
        page=out / "index.html",
        sections=[replace(s, by_cocopp=by_cocopp.pictures[s.prefix]) for s in sections],
        claims=collection.claims,
        verdict=collection.verdict(),
        warnings=[*collection.warnings, *by_cocopp.warnings, *failures],
        preliminary=extent,
        has_full_report=with_cocopp and not failures,
    )
    for name, text in pages(report):
        (out / name).write_text(text, "utf-8", "replace")
    return report


def _try_cocopp(collection: Collection, out: Path) -> list[str]:
    """Write cocopp's full report. Return a list with the reason if that fails, or an empty one."""
    suites = {data.suite.name for data in collection.solvers}
    if len(suites) > 1 or not suites <= COCO_SUITES.keys():
        names = ", ".join(sorted(suites))
        return [f"cocopp's report is of one COCO suite; these runs are on {names}"]
    if collection.options.in_rounds:
        return ["cocopp's report counts evaluations, and cannot count rounds"]
    print("Making cocopp's own report, which takes minutes ...", file=sys.stderr, flush=True)
    try:
        write_full_report(combined(collection.solvers), out)
    except RuntimeError as error:
        return [f"cocopp failed: {error}"]
    return []
