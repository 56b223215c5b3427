"""From paths to solvers' data: run folders, published archives and anyone's COCO logs."""

import json
import math
import re
import shutil
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._suites import SUITES, cocopp
from .._suites.suite import Array, Suite
from .archive import ARCHIVE, official_name
from .data import BEST09, USUAL_BUDGET, Cell, SolverData, add_cell
from .unpack import MANIFEST, copy_logs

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
        copy, solvers = self._copy(path), []
        for found in sorted(copy.rglob(MANIFEST)):  # run folders within, or a published archive
            if manifest := _read_manifest(found, path):
                root = found.parent
                if (root / "coco").is_dir() or len(manifest["solvers"]) != 1:
                    solvers += self._run_folder(root, manifest, root)
                    shutil.rmtree(root / "coco", ignore_errors=True)
                elif any(root.glob("*.info")):
                    (name,) = manifest["solvers"]
                    solvers.append(self._ours(name, manifest, self._copy(root), path))
                    shutil.rmtree(root)
        name = re.sub(r"(?i)\.(tgz|zip|tar(\.\w+)?)$", "", path.name)
        solvers += self._theirs(official_name(path) or _unreserved(name), copy, path)
        if not solvers:
            raise InputError(f"{path} holds no COCO logs of the bbob suite (.info and .dat files)")
        return solvers

    def _run_folder(self, root: Path, manifest: dict[str, Any], asked: Path) -> list[SolverData]:
        names = {root / "coco" / Path(r["folder"]).name: n for n, r in manifest["solvers"].items()}
        unlisted = sorted(set(root.glob("coco/*/")) - names.keys())
        solvers = []
        for logs in (logs for logs in (*names, *unlisted) if logs.is_relative_to(asked)):
            if logs in names:
                solvers.append(self._ours(names[logs], manifest, self._copy(logs), logs))
            else:
                solvers += self._theirs(_unreserved(logs.name), self._copy(logs), logs)
        return solvers

    def _theirs(self, name: str, copy: Path, source: Path) -> list[SolverData]:
        """With no manifest to give the budget, a run that ends early may just have finished."""
        data = self._read(name, copy, source)
        for n, longest in data.budgets.items():
            if longest < 0.95 * USUAL_BUDGET:
                self.warnings.append(
                    f"{name}: its runs in {n}-D end by {longest:.3g}n, and score no more after that"
                )
        return [replace(data, budgets=dict.fromkeys(data.budgets, math.inf))] if data.cells else []

    def _ours(self, name: str, manifest: dict[str, Any], copy: Path, source: Path) -> SolverData:
        record, protocol = manifest["solvers"][name], manifest["protocol"]
        requested = frozenset(
            problem
            for part in record["requested"]
            for problem in product(part["dimensions"], part["functions"], part["instances"])
        )
        data = self._read(_unreserved(name), copy, source)
        return replace(
            data,
            budgets=dict.fromkeys(data.suite.dimensions, protocol["budget"]),
            study=manifest["study"],
            settings={
                **protocol,
                "solver": record["definition"],
                "file": record.get("source_sha256", [])[-1:],
            },
            requested=requested,
            cpu_seconds={int(n): s for n, s in record.get("cpu_seconds", {}).items()},
            platforms=frozenset(each["platform"] for each in record.get("environments", [])),
        )

    def _copy(self, source: Path) -> Path:
        copy = Path(tempfile.mkdtemp(dir=self._scratch))
        if source.exists():
            copy_logs(source, copy)
        return copy

    def _read(self, name: str, copy: Path, source: Path) -> SolverData:
        cells: dict[tuple[int, int], Cell] = {}
        budgets: dict[int, float] = {}
        cut_short, suite = 0, SUITES["bbob"]
        try:
            data_sets = cocopp.read_logs(copy)
            usable = [data for data in data_sets if _is_of(suite, data)]
            for data in usable:
                key = data.dim, data.funcId
                hits = {kind: cocopp.hits(data, suite.targets(kind, *key)) for kind in suite.kinds}
                if len(hits["paper"]) != len(data.instancenumbers):
                    raise ValueError(f"the runs of f{key[1]} in {key[0]}-D do not match its .info")
                cut_short += _runs_cut_short(
                    data, hits["standard"], suite.targets("standard", *key)
                )
                add_cell(cells, key, Cell(tuple(data.instancenumbers), hits))
                budgets[data.dim] = max(budgets.get(data.dim, 0), max(data.maxevals) / data.dim)
        except Exception as error:  # cocopp meets damaged logs with any exception at all
            reason = " ".join(f"{type(error).__name__}: {error}".replace(str(copy), "").split())
            raise InputError(f"the logs in {source} are damaged ({reason[:200]})") from error
        if cut_short:
            self.warnings.append(
                f"{name}: {cut_short} runs end worse in their .dat files than their .info files "
                "say, and score too low; were they cut short?"
            )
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
        return SolverData(name=name, suite=suite, cells=cells, budgets=budgets, folders=(copy,))


def _runs_cut_short(data: Any, hits: Array, targets: tuple[float, ...]) -> int:
    # .info files give the final precision to two digits, and old ones with 1e-8 taken off.
    finals = 1.1 * (np.array(data.readfinalFminusFtarget) + 1e-8)
    due = finals[:, None] < np.array(targets)
    return int((due & np.isinf(hits)).any(axis=1).sum())


def _is_of(suite: Suite, data: Any) -> bool:
    is_known = data.funcId in suite.functions and data.dim in suite.dimensions
    return is_known and getattr(data, "suite", "bbob") == suite.name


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
