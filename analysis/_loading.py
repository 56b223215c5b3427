"""From paths to solvers' data: run folders, published archives and anyone's COCO logs."""

import json
import re
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from . import _cocopp
from ._archive import ARCHIVE, official_name
from ._data import BEST09, DIMENSIONS, FUNCTIONS, KINDS, Cell, SolverData, add_cell
from ._errors import InputError
from ._unpack import MANIFEST, copy_logs

_MANIFEST_FORMAT = 1
_RESERVED = {name.lower() for name in (*ARCHIVE, BEST09)}


class Loader:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self.warnings: list[str] = []

    def load(self, path: Path) -> list[SolverData]:
        path = path.resolve()
        for root in (path, *path.parents[:2]):  # DIR, DIR/coco or DIR/coco/<solver>
            inside = path == root or path.is_relative_to(root / "coco")
            if inside and (manifest := _read_manifest(root / MANIFEST)):
                solvers = self._run_folder(root, manifest, path)
                if solvers:
                    return solvers
        copy = self._copy(path)
        manifests = sorted(copy.rglob(MANIFEST))
        if len(manifests) == 1 and (manifest := _read_manifest(manifests[0], path)):
            root = manifests[0].parent
            if (root / "coco").is_dir():
                return self._run_folder(root, manifest, root)
            if len(manifest["solvers"]) == 1:  # a published archive
                return [self._ours(next(iter(manifest["solvers"])), manifest, copy, path)]
        name = re.sub(r"(?i)\.(tgz|zip|tar(\.\w+)?)$", "", path.name)
        data = self._read(official_name(path) or _unreserved(name), copy, path)
        if not data.cells:
            raise InputError(f"{path} holds no COCO logs of the bbob suite (.info and .dat files)")
        return [data]

    def _run_folder(self, root: Path, manifest: dict[str, Any], asked: Path) -> list[SolverData]:
        solvers = []
        for name, record in manifest["solvers"].items():
            logs = root / "coco" / Path(record["folder"]).name
            if logs.is_relative_to(asked):
                solvers.append(self._ours(name, manifest, self._copy(logs), logs))
        return solvers

    def _ours(self, name: str, manifest: dict[str, Any], copy: Path, source: Path) -> SolverData:
        record, protocol = manifest["solvers"][name], manifest["protocol"]
        requested = frozenset(
            problem
            for part in record["requested"]
            for problem in product(part["dimensions"], part["functions"], part["instances"])
        )
        return replace(
            self._read(_unreserved(name), copy, source),
            budgets=dict.fromkeys(DIMENSIONS, protocol["budget"]),
            study=manifest["study"],
            settings={**protocol, "solver": record["definition"]},
            requested=requested,
            cpu_seconds={int(n): s for n, s in record.get("cpu_seconds", {}).items()},
        )

    def _copy(self, source: Path) -> Path:
        copy = Path(tempfile.mkdtemp(dir=self._scratch))
        if source.exists():
            copy_logs(source, copy)
        return copy

    def _read(self, name: str, copy: Path, source: Path) -> SolverData:
        cells: dict[tuple[int, int], Cell] = {}
        budgets: dict[int, float] = {}
        try:
            data_sets = _cocopp.read_logs(copy)
            usable = [data for data in data_sets if _is_bbob(data)]
            for data in usable:
                key = data.dim, data.funcId
                hits = {kind: _cocopp.hits(data, kind) for kind in KINDS}
                if len(hits["paper"]) != len(data.instancenumbers):
                    raise ValueError(f"the runs of f{key[1]} in {key[0]}-D do not match its .info")
                add_cell(cells, key, Cell(tuple(data.instancenumbers), hits))
                budgets[data.dim] = max(budgets.get(data.dim, 0), max(data.maxevals) / data.dim)
        except Exception as error:  # cocopp meets damaged logs with any exception at all
            reason = " ".join(f"{type(error).__name__}: {error}".replace(str(copy), "").split())
            raise InputError(f"the logs in {source} are damaged ({reason[:200]})") from error
        if skipped := len(data_sets) - len(usable):
            self.warnings.append(f"{name}: {skipped} data sets are not of the bbob suite: left out")
        read = {file for data in data_sets for file in data.indexFiles}
        if empty := sum(str(file) not in read for file in copy.rglob("*.info")):
            self.warnings.append(f"{name}: {empty} .info files give no run; were they cut short?")
        if len({data.algId for data in usable}) > 1:
            self.warnings.append(
                f"{name}: its logs name several algorithms, and are drawn as one; "
                "to tell them apart, pass their folders one by one"
            )
        return SolverData(name, cells, budgets, (copy,))


def combined(solvers: Iterable[SolverData]) -> list[SolverData]:
    """Join shards of one solver, and give different solvers of one name different names."""
    distinct: list[tuple[str, SolverData]] = []
    for data in solvers:
        namesakes = [i for i, (name, _) in enumerate(distinct) if name == data.name]
        alike = [i for i in namesakes if data.settings and distinct[i][1].settings == data.settings]
        if alike:
            distinct[alike[0]] = data.name, _joined(distinct[alike[0]][1], data)
        else:
            name = f"{data.name} ({len(namesakes) + 1})" if namesakes else data.name
            distinct.append((data.name, replace(data, name=name)))
    return [data for _, data in distinct]


def _joined(first: SolverData, second: SolverData) -> SolverData:
    new = second.problems() - first.problems()
    cells, seconds = dict(first.cells), dict(first.cpu_seconds)
    for key, cell in second.restricted(new).cells.items():
        add_cell(cells, key, cell)
    for dimension, spent in second.cpu_seconds.items():
        problems = second.problems(dimension)
        share = len(problems & new) / max(len(problems), 1)
        seconds[dimension] = seconds.get(dimension, 0.0) + spent * share
    return replace(
        first,
        cells=cells,
        folders=first.folders + (second.folders if new else ()),
        requested=first.requested | second.requested,
        cpu_seconds=seconds,
    )


def _is_bbob(data: Any) -> bool:
    suite = getattr(data, "suite", "bbob")
    return suite == "bbob" and data.funcId in FUNCTIONS and data.dim in DIMENSIONS


def _unreserved(name: str) -> str:
    """Only COCO's own data may go by the names of its archive."""
    return f"{name} (not from COCO's archive)" if name.lower() in _RESERVED else name


def _read_manifest(path: Path, shown: Path | None = None) -> dict[str, Any] | None:
    """None if there is none, or it is some other program's."""
    if not path.is_file():
        return None
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError:
        if (path.parent / "coco").is_dir():
            raise InputError(
                f"{shown or path} is damaged; move it away and repeat the run-suite command"
            ) from None
        return None
    if not isinstance(manifest, dict) or not manifest.keys() >= {"format", "protocol", "solvers"}:
        return None
    if manifest["format"] != _MANIFEST_FORMAT:
        raise InputError(
            f"{shown or path} has format {manifest['format']}; upgrade trego to read it"
        )
    return manifest
