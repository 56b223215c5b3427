"""Load solvers' data from run folders, published archives and anyone's COCO logs."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._suites import COCO_SUITES
from .._suites.listed import LISTED
from .._suites.suite import Suite
from .archive import ARCHIVE, official_name
from .data import BEST09, SolverData
from .experiments import experiments_in, has_uneven_batches
from .hitting import solver_data
from .ioh import IOH_SUITE, read_ioh
from .logs import DamagedLogError, Logs, Trace, read_logs
from .manifest import Record, read_manifest
from .source import Source
from .unpack import MANIFEST, copy_logs

_RESERVED = {name.lower() for name in (*ARCHIVE, BEST09)}
_NAMED_FILES = 3


class Loader:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._refused: set[str] = set()
        self.warnings: list[str] = []

    def load(self, *paths: Path, like: Suite | None = None) -> list[SolverData]:
        """Load all paths together, since a problem's best value may be the best found in any."""
        sources = [source for path in paths for source in self._sources(path.resolve())]
        return solver_data(sources, self.warnings, like)

    def _sources(self, path: Path) -> list[Source]:
        for root in (path, *path.parents[:2]):  # DIR, DIR/coco or DIR/coco/<solver>
            inside = path == root or path.is_relative_to(root / "coco")
            manifest = read_manifest(root / MANIFEST) if inside else None
            if manifest and (sources := list(self._run_folder(root, manifest, path))):
                return sources
        copy, sources, self._refused = self._copy(path), [], set()
        for found in sorted(copy.rglob(MANIFEST)):  # run folders within, or a published archive
            if manifest := read_manifest(found, path):
                root = found.parent
                if (root / "coco").is_dir() or len(manifest["solvers"]) != 1:
                    sources += self._run_folder(root, manifest, root)
                    shutil.rmtree(root / "coco", ignore_errors=True)
                elif any(root.glob("*.info")):
                    (name,) = manifest["solvers"]
                    sources.append(self._ours(name, manifest, self._copy(root), path))
                    shutil.rmtree(root)
        name = re.sub(r"(?i)\.(tgz|zip|tar(\.\w+)?)$", "", path.name)
        sources += self._theirs(official_name(path) or _unreserved(name), copy, path)
        if not sources and self._refused:
            raise InputError(f"{path} holds {_refusal(self._refused)}")
        if not sources:
            raise InputError(
                f"{path} holds no COCO logs (.dat files with their .info or .json files)"
            )
        return sources

    def _run_folder(self, root: Path, manifest: dict[str, Any], asked: Path) -> Iterator[Source]:
        names = {root / "coco" / Path(r["folder"]).name: n for n, r in manifest["solvers"].items()}
        unlisted = sorted(set(root.glob("coco/*/")) - names.keys())
        for logs in (logs for logs in (*names, *unlisted) if logs.is_relative_to(asked)):
            if logs in names:
                yield self._ours(names[logs], manifest, self._copy(logs), logs, root)
            else:
                yield from self._theirs(_unreserved(logs.name), self._copy(logs), logs)

    def _ours(
        self, name: str, manifest: dict[str, Any], copy: Path, shown: Path, root: Path | None = None
    ) -> Source:
        record = Record(manifest, manifest["solvers"][name])
        if record.suite not in COCO_SUITES and "problems" not in manifest:
            raise InputError(f"{shown} holds {_refusal({record.suite})}")
        logs = self._read(
            name, copy, shown, {record.suite if record.suite in COCO_SUITES else LISTED}
        )
        failed = record.failed(root)
        unlogged = sorted(failed - {trace.problem for trace in logs.traces})
        return Source(
            name=_unreserved(name),
            suite=record.suite,
            traces=[*logs.traces, *(Trace.of_nothing(record.suite, copy, p) for p in unlogged)],
            failed=frozenset(failed),
            run_folder=root,
            folder=copy,
            record=record,
        )

    def _theirs(self, name: str, copy: Path, shown: Path) -> Iterator[Source]:
        try:
            others, titles = read_ioh(copy, self.warnings)
        except DamagedLogError as error:
            raise InputError(f"the logs in {shown} are damaged: {error}") from None
        for part, own in experiments_in(others, copy).items() if others else ():
            title = f"{name}/{part}".rstrip("/")
            yield Source(name=title, suite=IOH_SUITE, traces=own, folder=copy, titles=titles)
        logs = self._read(name, copy, shown, set(COCO_SUITES))
        if not logs.traces and logs.lost:
            fault, files = next(iter(logs.faults.items()))
            raise InputError(f"the logs in {shown} give no run: {fault} ({files[0]})")
        for suite in dict.fromkeys(trace.suite for trace in logs.traces):
            traces = [trace for trace in logs.traces if trace.suite == suite]
            parts = {"": traces} if name in ARCHIVE else experiments_in(traces, copy)
            if len(parts) > 1:
                self.warnings.append(
                    f"{name} holds {len(parts)} experiments on the same problems or with different "
                    "budgets, which are kept apart"
                )
            for part, own in parts.items():
                if len({trace.algorithm for trace in own}) > 1:
                    self.warnings.append(
                        f"{name}: its logs name several algorithms, and are drawn as one; "
                        "to tell them apart, pass their folders one by one"
                    )
                if has_uneven_batches(own):
                    self.warnings.append(
                        f"{name}: its folders have very different budgets, and are drawn as one; "
                        "if one is a trial, pass the others alone"
                    )
                lost = {problem for of, problem in logs.lost if of == suite and len(parts) == 1}
                title = f"{name}/{part}".rstrip("/")
                yield Source(name=title, suite=suite, traces=own, folder=copy, lost=frozenset(lost))

    def _copy(self, source: Path) -> Path:
        copy = Path(tempfile.mkdtemp(dir=self._scratch))
        if source.exists():
            try:
                self.warnings += copy_logs(source, copy)
            except BaseException:
                shutil.rmtree(copy)
                raise
        return copy

    def _read(self, name: str, copy: Path, shown: Path, suites: set[str]) -> Logs:
        try:
            logs = read_logs(copy, suites)
        except DamagedLogError as error:
            raise InputError(f"the logs in {shown} are damaged: {error}") from None
        for fault, files in logs.faults.items():
            distinct = list(dict.fromkeys(files))
            listed = ", ".join(distinct[:_NAMED_FILES]) + ", ..." * (len(distinct) > _NAMED_FILES)
            self.warnings.append(f"{name}: {len(distinct)} {fault} ({listed})")
        if logs.other_suites:
            self._refused |= logs.other_suites
            self.warnings.append(f"{name}: left out {_refusal(logs.other_suites)}")
        return logs


def _refusal(suites: set[str]) -> str:
    if suites == {LISTED}:
        return (
            f"logs of listed problems, such as more-wild or your own, which need their {MANIFEST}"
        )
    return f"logs of {', '.join(sorted(suites))}; plot-suite reads {', '.join(COCO_SUITES)}"


def _unreserved(name: str) -> str:
    """Mark a name that is reserved for COCO's archive, which only COCO's own data may use."""
    return f"{name} (not from COCO's archive)" if name.lower() in _RESERVED else name
