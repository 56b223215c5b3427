"""Have cocopp draw from the COCO logs, in a process of its own, as it changes global settings."""

import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from trego._evaluators.child import Child, ChildError
from trego._records.coco_suites import COCO_SUITES

from .._data.coco_logs import write_logs_of
from .._data.solver import BEST09, SolverData
from .._drawing.gallery import Gallery, Picture
from .._scoring.collection import Collection
from .._scoring.comparison import Comparison
from .cocopp_script import Order, save_ertd, save_report

_WHY_DIFFERENT = (
    "It can differ from ours because cocopp simulates restarts of the runs that missed a target, "
    "so its curves go on rising past the crosses that mark the budget"
)


@contextmanager
def drawn_by_cocopp(
    comparisons: Sequence[Comparison], gallery: Gallery
) -> Iterator[list[tuple[Comparison, str, Future[Picture]]]]:
    """Have cocopp draw while the block runs. Give each figure's comparison, name and picture."""
    orders = [(each, order) for each in comparisons for order in _orders_for(each)]
    if not orders or gallery.stamp:  # a preliminary report is not to wait for them
        yield []
        return
    with ThreadPoolExecutor(1) as thread, closing(Child(isolated=True)) as child:

        def draw(comparison: Comparison, order: Order, solvers: Sequence[SolverData]) -> Picture:
            folders: dict[str, str] = {}
            for data in solvers:
                folders[plain_name(data.label, set(folders), " ()+-")] = _copy(data, child.scratch)
            caption = _caption(comparison, order)
            return child.call(save_ertd, order, folders, gallery, caption)

        yield [
            (each, order.stem, thread.submit(draw, each, order, own))
            for each, (order, own) in orders
        ]


def _orders_for(comparison: Comparison) -> Iterator[tuple[Order, list[SolverData]]]:
    solvers = [data for data in comparison.drawn if data.name != BEST09]
    if comparison.suite.name not in COCO_SUITES or comparison.everyone[0].unit == "rounds":
        return
    for n in comparison.dims:
        functions = sorted(function for dim, function in comparison.ran if dim == n)
        if present := [data for data in solvers if data.cells_of(n, functions)]:
            stem = f"{comparison.prefix}cocopp-ertd-{n}d"
            yield Order(stem, comparison.suite.name, int(n), functions, comparison.budget), present


def _caption(comparison: Comparison, order: Order) -> str:
    targets = "the paper's" if order.suite == "bbob" else "its standard"
    caption = f"cocopp's own ERTD of all functions, n = {order.dimension}, on {targets} targets."
    if order.suite == "bbob-constrained":
        counts = "it counts the objective and the constraints as two evaluations"
        return f"{caption} {_WHY_DIFFERENT}, and {counts}."
    return f"{caption} {_WHY_DIFFERENT}."


def write_full_report(collection: Collection, out: Path) -> list[str]:
    """Write cocopp's full report. Return a list with the reason if that fails, or an empty one."""
    suites = {each.suite.name for each in collection.comparisons}
    if len(suites) > 1 or not suites <= COCO_SUITES.keys():
        listed = ", ".join(sorted(suites))
        return [f"cocopp's report is of one COCO suite; these runs are on {listed}"]
    if collection.options.in_rounds:
        return ["cocopp's report counts evaluations, and cannot count rounds"]
    print("Making cocopp's own report, which takes minutes ...", file=sys.stderr, flush=True)
    with closing(Child(isolated=True)) as child:
        names: list[str] = []
        for data in {
            (d.name, d.study): d for each in collection.comparisons for d in each.solvers if d.cells
        }.values():
            names.append(plain_name(data.name, set(names)))
            Path(_copy(data, child.scratch)).rename(Path(child.scratch, names[-1]))
        try:
            child.call(save_report, *suites, names)
        except ChildError as error:
            return [f"cocopp failed: {error}"]
        shutil.move(Path(child.scratch, "ppdata"), out)
    return []


def plain_name(name: str, taken: set[str], allowed: str = "") -> str:
    """Return a version of `name` that has only safe characters and is not in `taken`.

    cocopp puts names into HTML, LaTeX and paths without escaping them.
    """
    plain = re.sub(rf"[^A-Za-z0-9{re.escape(allowed)}]+", "-", name).strip("- ")[:40] or "solver"
    return f"{plain}-{len(taken) + 1}" if plain in taken or plain == "ppdata" else plain


def _copy(data: SolverData, scratch: str) -> str:
    """Return a folder with the solver's logs, in a form that is safe to hand to cocopp."""
    if not (target := Path(scratch, f"logs_{id(data.cells):x}")).exists():
        write_logs_of(data, target)
    return str(target)
