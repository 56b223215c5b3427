"""Have cocopp draw from the COCO logs, in a process of its own, as it changes global settings."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import msgspec

from trego._records.coco_suites import COCO_SUITES

from .._data.solver import Logs, SolverData
from .._drawing.gallery import Gallery, Picture
from .._importers.archive import ARCHIVE
from .._importers.unpack import LOG_SUFFIXES
from .._scoring.against import Against
from .._scoring.collection import Collection
from .._scoring.comparison import Comparison
from .._scoring.relatives import combined
from . import cocopp_script
from .cocopp_script import Order

_WHY_DIFFERENT = (
    "It can differ from ours because cocopp simulates restarts of the runs that missed a target, "
    "so its curves go on rising past the crosses that mark the budget"
)


class CocoppFigures:
    """cocopp's ERTD of each comparison in each dimension."""

    def __init__(self, comparisons: Sequence[Comparison], gallery: Gallery, scratch: Path) -> None:
        self._gallery, self._scratch = gallery, scratch
        self._copies: dict[tuple[Logs, ...], Path] = {}
        self._orders = [(each, order) for each in comparisons for order in self._orders_for(each)]
        self.pictures: dict[Comparison, list[Picture]] = defaultdict(list)
        self.warnings: list[str] = []

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Let cocopp draw while the block runs; `pictures` and `warnings` are complete after it."""
        if not self._orders:
            yield
            return
        orders, errors = self._scratch / "orders.json", self._scratch / "errors.txt"
        orders.write_bytes(msgspec.json.encode([order for _, order in self._orders]))
        command = _command("ertd", orders, self._gallery.folder.absolute(), self._gallery.stamp)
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
        for (each, order), failure in zip(self._orders, replies, strict=False):
            if failure:
                self.warnings.append(f"cocopp could not draw {order.stem} ({failure[:200]})")
            else:
                picture = Picture(order.stem, _caption(each, order), not self._gallery.stamp)
                self.pictures[each].append(picture)

    def _orders_for(self, comparison: Comparison) -> Iterator[Order]:
        solvers = [data for data in comparison.drawn if data.logs]
        if comparison.suite.name not in COCO_SUITES or comparison.solvers[0].unit == "rounds":
            return
        own = [data for data in solvers if data.name not in ARCHIVE] or solvers
        ran = sorted({key for data in own for key in data.cells})
        for n in dict.fromkeys(dim for dim, _ in ran):
            functions = [function for dim, function in ran if dim == n]
            folders: dict[str, str] = {}
            for data in (data for data in solvers if data.cells_of(n, functions)):
                folders[_plain_name(data.label, set(folders), " ()+-")] = str(self._copy_of(data))
            stem = f"{comparison.prefix}cocopp-ertd-{n}d"
            yield Order(stem, comparison.suite.name, int(n), functions, comparison.budget, folders)

    def _copy_of(self, data: SolverData) -> Path:
        if data.logs not in self._copies:
            self._copies[data.logs] = self._scratch / f"cocopp-{len(self._copies)}"
            _copy_safely(data, self._copies[data.logs])
        return self._copies[data.logs]


def _caption(comparison: Comparison, order: Order) -> str:
    targets = "the paper's" if order.suite == "bbob" else "its standard"
    caption = f"cocopp's own ERTD of all functions, n = {order.dimension}, on {targets} targets."
    if isinstance(comparison, Against):
        caption += " It leaves out the published runs, as the package has no COCO logs of them."
    if order.suite == "bbob-constrained":
        counts = "it counts the objective and the constraints as two evaluations"
        return f"{caption} {_WHY_DIFFERENT}, and {counts}."
    return f"{caption} {_WHY_DIFFERENT}."


def write_full_report(collection: Collection, out: Path) -> list[str]:
    """Write cocopp's full report. Return a list with the reason if that fails, or an empty one."""
    suites = {data.suite.name for data in collection.solvers}
    if len(suites) > 1 or not suites <= COCO_SUITES.keys():
        names = ", ".join(sorted(suites))
        return [f"cocopp's report is of one COCO suite; these runs are on {names}"]
    if collection.options.in_rounds:
        return ["cocopp's report counts evaluations, and cannot count rounds"]
    print("Making cocopp's own report, which takes minutes ...", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        folders: list[str] = []
        for data in (data for data in combined(collection.solvers) if data.logs):
            folders.append(_plain_name(data.name, set(folders)))
            _copy_safely(data, Path(scratch, folders[-1]))
        command = _command("report", *suites, *folders)
        done = subprocess.run(
            command, cwd=scratch, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            return ["cocopp failed: " + done.stderr.strip().rpartition("\n")[2]]
        shutil.rmtree(out, ignore_errors=True)
        shutil.move(Path(scratch, "ppdata"), out)
    return []


def _command(*arguments: str | Path) -> list[str | Path]:
    return [sys.executable, "-P", "-m", cocopp_script.__name__, *arguments]


def _plain_name(name: str, taken: set[str], allowed: str = "") -> str:
    """Return a version of `name` that has only safe characters and is not in `taken`.

    cocopp puts names into HTML, LaTeX and paths without escaping them.
    """
    plain = re.sub(rf"[^A-Za-z0-9{re.escape(allowed)}]+", "-", name).strip("- ")[:40] or "solver"
    return f"{plain}-{len(taken) + 1}" if plain in taken or plain == "ppdata" else plain


def _copy_safely(data: SolverData, target: Path) -> None:
    for part, (folder, infos) in enumerate(data.logs):
        for path in folder.rglob("*"):
            is_anothers = path.suffix == ".info" and path not in infos
            if path.suffix.lower() not in LOG_SUFFIXES or is_anothers or not path.is_file():
                continue
            # cocopp would unpack whatever is named like an archive, and unpickle its content.
            name = re.sub(r"\.(?=tar|tgz|zip)", "_", path.relative_to(folder).as_posix())
            (copy := target / str(part) / name).parent.mkdir(parents=True, exist_ok=True)
            content = path.read_bytes()
            if path.suffix == ".info":  # its comments hold any text, which cocopp does not escape
                content = re.sub(rb"(?m)^%[^\r\n]*", b"%", content)
            copy.write_bytes(content)
