"""Have cocopp draw its ERTD of each section, in a process of its own, while we draw ours."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .._drawing import cocopp_ertd
from .._drawing.figures import Picture
from .._drawing.files import Gallery
from .._reading.archive import ARCHIVE
from .._reading.data import SolverData
from .._scoring.comparison import Comparison
from .._suites import COCO_SUITES
from .cocopp_logs import copy_for_cocopp, plain_name
from .sections import prefix_of

_WHY_DIFFERENT = (
    "It can differ from ours because cocopp simulates restarts of the runs that missed a target, "
    "so its curves go on rising past the crosses that mark the budget"
)
_ON_CONSTRAINTS = ", and it counts the objective and the constraints as two evaluations"


class CocoppFigures:
    def __init__(self, comparisons: Sequence[Comparison], gallery: Gallery, scratch: Path) -> None:
        self._gallery, self._scratch = gallery, scratch
        self._copies: dict[frozenset[Path], Path] = {}
        self._orders = [
            (prefix_of(each), order) for each in comparisons for order in self._orders_for(each)
        ]
        self.pictures: dict[str, list[Picture]] = {prefix_of(each): [] for each in comparisons}
        self.warnings: list[str] = []

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Let cocopp draw while the block runs; `pictures` and `warnings` are complete after it."""
        if not self._orders:
            yield
            return
        orders, errors = self._scratch / "orders.json", self._scratch / "errors.txt"
        orders.write_text(json.dumps([order for _, order in self._orders]))
        command = [sys.executable, "-P", "-m", cocopp_ertd.__name__, str(orders)]
        command += [str(self._gallery.folder.absolute()), self._gallery.stamp]
        with (
            errors.open("wb") as stream,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stream) as process,
        ):
            try:
                yield
                replies = process.communicate()[0].decode(errors="replace").splitlines()
            finally:
                process.kill()
        last_words = errors.read_text(errors="replace").strip().rpartition("\n")[2]
        replies += [last_words or f"it ended with status {process.returncode}"] * len(self._orders)
        for (prefix, order), failure in zip(self._orders, replies, strict=False):
            if failure:
                self.warnings.append(f"cocopp could not draw {order['stem']} ({failure[:200]})")
            else:
                self.pictures[prefix].append(_picture(order))

    def _orders_for(self, comparison: Comparison) -> Iterator[cocopp_ertd.Order]:
        suite, prefix = comparison.suite, prefix_of(comparison)
        solvers = [data for data in comparison.drawn if data.folders]  # the others have no logs
        if suite.name not in COCO_SUITES or comparison.solvers[0].unit == "rounds":
            return
        own = [data for data in solvers if data.name not in ARCHIVE] or solvers
        ran = sorted({key for data in own for key in data.cells})
        for n in dict.fromkeys(dimension for dimension, _ in ran):
            functions = [function for dimension, function in ran if dimension == n]
            folders: dict[str, str] = {}
            for data in (data for data in solvers if data.cells_of(n, functions)):
                folders[plain_name(data.label, set(folders), " ()+-")] = str(self._copy_of(data))
            yield cocopp_ertd.Order(
                stem=f"{prefix}cocopp-ertd-{n}d",
                suite=suite.name,
                dimension=n,
                functions=functions,
                budget=comparison.budget,
                folders=folders,
            )

    def _copy_of(self, data: SolverData) -> Path:
        if data.infos not in self._copies:
            self._copies[data.infos] = self._scratch / f"cocopp-{len(self._copies)}"
            copy_for_cocopp(data, self._copies[data.infos])
        return self._copies[data.infos]


def _picture(order: cocopp_ertd.Order) -> Picture:
    targets = "the paper's" if order["suite"] == "bbob" else "its standard"
    why = _WHY_DIFFERENT + _ON_CONSTRAINTS * (order["suite"] == "bbob-constrained")
    caption = f"cocopp's own ERTD of all functions, n = {order['dimension']}, on {targets} targets."
    return Picture(order["stem"], f"{caption} {why}.")
