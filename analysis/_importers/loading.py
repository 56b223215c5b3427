"""Load solvers' runs from run folders, published archives and anyone's logs."""

import re
import shutil
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from msgspec import structs

from trego._records.coco_suites import COCO_SUITES
from trego._records.manifest import Manifest
from trego._records.run import ProblemId, RunRecord
from trego._records.store import EARLIER, MANIFEST, RunStore
from trego._records.suite import SuiteSpec

from .._data.fronts import with_missed_volumes
from .._data.solver import BEST09, Logs, SolverData, filed
from .._data.targets import with_gaps
from .._errors import InputError
from . import ours
from .archive import ARCHIVE, official_name
from .changes import about_mixed_versions, has_same_problems
from .coco import LISTED, CocoLogs, DamagedLogError, LoggedRun
from .experiments import UNNAMED, experiments_in, has_uneven_batches, without_count
from .ioh import SUITE as IOH_SUITE
from .ioh import IohReader
from .shipped import read_progress
from .unpack import PROGRESS, copy_logs

_RESERVED = {name.lower() for name in (*ARCHIVE, BEST09)}
_NAMED_FILES = 3


class Loader:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._refused: set[str] = set()
        self.warnings: list[str] = []
        self._ioh = IohReader(self.warnings)

    def load(
        self, *paths: Path, beside: Callable[[str], Sequence[SolverData]] = lambda suite: ()
    ) -> list[SolverData]:
        """Load all paths together, since a problem's best value may be the best found in any.

        Solvers on the same problems get the very same suite. `beside` gives further solvers for
        the first suite, and those come last.
        """
        solvers: list[SolverData] = []
        for path in paths:
            try:
                solvers += self._solvers_in(path.resolve())
            except DamagedLogError as error:
                raise InputError(f"the logs in {path} are damaged, or unusable: {error}") from None
        solvers = list(self._joined(solvers))
        solvers += beside(solvers[0].suite.name)
        firsts = [
            next(i for i, d in enumerate(solvers) if has_same_problems(d, data)) for data in solvers
        ]
        peers = {
            i: [d for d, own in zip(solvers, firsts, strict=True) if own == i] for i in {*firsts}
        }
        shared = {first: iter(_on_shared_suite(own)) for first, own in peers.items()}
        self.warnings += [text for data in solvers for text in about_mixed_versions(data)]
        return [next(shared[first]) for first in firsts]

    def entry_of_archive(self, name: str, path: Path) -> list[SolverData]:
        """Load a file of COCO's archive, which is one solver however its folders are laid out."""
        try:
            return list(self._theirs(official_name(path) or name, self._copy(path), is_one=True))
        except DamagedLogError as error:
            raise InputError(f"the logs of {name} cannot be used: {error}") from None

    def _joined(self, solvers: Sequence[SolverData]) -> Iterator[SolverData]:
        """Join the folders of IOHexperimenter's loggers that were given one by one."""
        alike, of_ioh = defaultdict(list), self._ioh.suite()
        for place, data in enumerate(solvers):
            key = without_count(data.name), data.algorithm, data.suite.name
            alike[key if data.algorithm else place].append(data)
        for first, *others in alike.values():
            runs = [run for data in (first, *others) for run in data.runs]
            if first.suite.name == IOH_SUITE and not first.study:
                first, runs = replace(first, suite=of_ioh), list(_numbered(runs))
            if others:
                ran = {run.problem for run in runs}
                lacking = first.lacking.union(*(data.lacking for data in others))
                first = replace(
                    first,
                    name=without_count(first.name),
                    lacking=frozenset(job for job in lacking if job[0] not in ran),
                    logs=sum((data.logs for data in others), first.logs),
                )
            yield replace(first, cells=filed(first.suite, runs)) if first.algorithm else first

    def _solvers_in(self, path: Path) -> list[SolverData]:
        for root in (path, *path.parents[:2]):  # DIR, DIR/coco or DIR/coco/<solver>
            inside = path == root or path.is_relative_to(root / "coco")
            manifest = ours.read_manifest(root / MANIFEST) if inside else None
            if manifest and (solvers := list(self._run_folder(root, manifest, path))):
                for other in RunStore(root).further_seeds() if path == root else ():
                    solvers += self._solvers_in(other.root)
                return solvers
        copy, solvers, self._refused = self._copy(path), [], set()
        for found in sorted(copy.rglob(MANIFEST)):  # run folders within, or published archives
            if manifest := ours.read_manifest(found, path):
                root = path / found.parent.relative_to(copy) if path.is_dir() else found.parent
                if not (root.parent.name == EARLIER and (root.parents[1] / MANIFEST).exists()):
                    solvers += self._run_folder(root, manifest, root)
                shutil.rmtree(found.parent if _is_archive(root) else found.parent / "coco", True)
        name = re.sub(r"(?i)\.(tgz|zip|tar(\.\w+)?)$", "", path.name)
        solvers += self._theirs(official_name(path) or _unreserved(name), copy)
        if not solvers and self._refused:
            raise InputError(f"{path} holds {_refusal(self._refused)}")
        if not solvers:
            raise InputError(
                f"{path} holds no COCO logs (.dat files with their .info or .json files)"
            )
        return solvers

    def _run_folder(self, root: Path, manifest: Manifest, asked: Path) -> Iterator[SolverData]:
        """Yield the solvers whose logs belong under `asked`. An archive has one, at its root."""
        store = RunStore(root)
        names = {store.logs_of(entry.folder): name for name, entry in manifest.solvers.items()}
        if len(names) == 1 and _is_archive(root):
            names = dict.fromkeys([root], *manifest.solvers)
        unlisted = sorted(set(root.glob("coco/*/")) - names.keys())
        for logs in (logs for logs in (*names, *unlisted) if logs.is_relative_to(asked)):
            if logs in names:
                yield self._ours(names[logs], manifest, store, self._copy(logs))
            else:
                yield from self._theirs(_unreserved(logs.name), self._copy(logs))

    def _ours(self, name: str, manifest: Manifest, store: RunStore, copy: Path) -> SolverData:
        entry, suite = manifest.solvers[name], manifest.suite
        records = store.records(entry, suite, self.warnings.append)
        runs = list(map(ours.without_evaluations, records))
        is_whole = len(runs) >= entry.runs and all(run.progress for run in runs)
        if (copy / PROGRESS).is_file():
            runs = list(ours.summarized(entry, read_progress(copy / PROGRESS)))
        elif entry.published or not (runs and is_whole):
            logs = self._read(name, copy, {LISTED if suite.pools_dimensions else suite.name})
            runs = ours.completed(entry, runs, (run.record for run in logs.runs))
        infos = frozenset(copy.rglob("*.info"))
        return replace(
            ours.solver_of(manifest, name, self._known(name, suite, runs)),
            name=_unreserved(name),
            logs=(Logs(copy, infos),) if infos else (),
            stores=((store, entry, suite),),
        )

    def _theirs(self, name: str, copy: Path, is_one: bool = False) -> Iterator[SolverData]:
        if others := self._ioh.read(copy):
            suite = self._ioh.suite()
            for part, own in experiments_in(others, copy).items():
                cells = filed(suite, (run.record for run in own))
                yield SolverData(
                    name=f"{name}/{part}".rstrip("/"),
                    suite=suite,
                    cells=cells,
                    algorithm=own[0].algorithm or UNNAMED[0],
                )
        logs = self._read(name, copy, set(COCO_SUITES))
        if not logs.runs and logs.lost:
            fault, files = next(iter(logs.faults.items()))
            raise InputError(f"the logs of {name} give no run: {fault} ({files[0]})")
        for suite_name in dict.fromkeys(run.suite for run in logs.runs):
            runs = [run for run in logs.runs if run.suite == suite_name]
            parts = {"": runs} if is_one or name in ARCHIVE else experiments_in(runs, copy)
            lost = {problem for of, problem in logs.lost if of == suite_name and len(parts) == 1}
            for part, own in parts.items():
                yield self._experiment(f"{name}/{part}".rstrip("/"), own, lost, copy)

    def _experiment(
        self, name: str, logged: Sequence[LoggedRun], lost: set[ProblemId], copy: Path
    ) -> SolverData:
        """Return other people's runs. Each function should have every other's instances."""
        if has_uneven_batches(logged):
            self.warnings.append(
                f"{name}: its folders have very different budgets, and are drawn as one; "
                "if one is a trial, pass the others alone"
            )
        suite = COCO_SUITES[logged[0].suite]
        runs = self._known(name, suite, [run.record for run in logged])
        cells, listed, usual = filed(suite, runs), lost | {run.problem for run in runs}, set()
        for n in sorted({problem.dimension for problem in listed} & set(suite.dimensions)):
            instances = {problem.instance for problem in listed if problem.dimension == n}
            usual |= set(map(ProblemId._make, product([n], suite.functions, instances)))
            most = max((len(c.runs) for c in cells.values() if c.dimension == n), default=0)
            if max(most, len(instances)) < len(suite.usual_instances):
                self.warnings.append(
                    f"{name} is incomplete: it has {most} runs of a function at most in {n}-D, "
                    f"where COCO asks for {len(suite.usual_instances)}"
                )
        logs = (Logs(copy, frozenset(run.listed_in for run in logged)),)
        is_iohs = logged[0].listed_in.name.lower().startswith("iohprofiler")
        return SolverData(
            name=name,
            suite=suite,
            cells=cells,
            lacking=frozenset((p, None) for p in usual - {run.problem for run in runs}),
            algorithm=(logged[0].algorithm or UNNAMED[0]) if is_iohs else "",
            logs=logs,
        )

    def _known(self, name: str, suite: SuiteSpec, runs: Sequence[RunRecord]) -> list[RunRecord]:
        kept = [run for run in runs if suite.can_score(run.problem)]
        if count := len(runs) - len(kept):
            self.warnings.append(
                f"{name}: left out {count} runs of problems that {suite.name} lacks"
            )
        return kept

    def _copy(self, source: Path) -> Path:
        copy = Path(tempfile.mkdtemp(dir=self._scratch))
        if source.exists():
            try:
                self.warnings += copy_logs(source, copy)
            except BaseException:
                shutil.rmtree(copy)
                raise
        return copy

    def _read(self, name: str, copy: Path, suites: set[str]) -> CocoLogs:
        logs = CocoLogs(copy, suites)
        for fault, files in logs.faults.items():
            distinct = list(dict.fromkeys(files))
            listed = (
                distinct if len(distinct) <= _NAMED_FILES else [*distinct[:_NAMED_FILES], "..."]
            )
            self.warnings.append(f"{name}: {len(distinct)} {fault} ({', '.join(listed)})")
        if logs.other_suites:
            self._refused |= logs.other_suites
            self.warnings.append(f"{name}: left out {_refusal(logs.other_suites)}")
        return logs


def _is_archive(root: Path) -> bool:
    return (root / PROGRESS).is_file() or any(root.glob("*.info"))


def _numbered(runs: Sequence[RunRecord]) -> Iterator[RunRecord]:
    """Number the repeats of each problem from 1, as its instances."""
    counts = Counter[int]()
    for run in runs:
        counts[run.problem.function] += 1
        yield structs.replace(
            run, problem=run.problem._replace(instance=counts[run.problem.function])
        )


def _on_shared_suite(peers: Sequence[SolverData]) -> list[SolverData]:
    suite, runs = peers[0].suite, [data.runs for data in peers]
    if suite.pools_dimensions:
        suite, runs = (
            with_gaps([data.suite for data in peers], runs),
            with_missed_volumes(suite, runs),
        )
    else:
        suite = COCO_SUITES.get(suite.name, suite)
    return [
        replace(data, suite=suite, cells=filed(suite, own))
        for data, own in zip(peers, runs, strict=True)
    ]


def _refusal(suites: set[str]) -> str:
    if suites == {LISTED}:
        return (
            f"logs of listed problems, such as more-wild or your own, which need their {MANIFEST}"
        )
    return f"logs of {', '.join(sorted(suites))}; plot-suite reads {', '.join(COCO_SUITES)}"


def _unreserved(name: str) -> str:
    """Mark a name that is reserved for COCO's archive, which only COCO's own data may use."""
    return f"{name} (not from COCO's archive)" if name.lower() in _RESERVED else name
