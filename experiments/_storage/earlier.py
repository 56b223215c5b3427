"""Set aside the runs of solvers and problems that have changed, each time in a folder of their own.

A run belongs to the solver and the problem that made it. If those come back, so does the run.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from copy import deepcopy
from itertools import count

from msgspec.structs import asdict, replace

from trego._base.files import DamagedFileError
from trego._records.manifest import Manifest, SolverEntry, Summary
from trego._records.run import RunRecord
from trego._records.store import EARLIER, RunStore

from .._studies.job import Job
from .._studies.study import Study
from .staleness import changes, stamped

_MOST_NAMED = 5


class Earlier:
    """The folders of runs that have been set aside from a run folder."""

    def __init__(self, store: RunStore) -> None:
        self._store, manifest = store, store.manifest()
        found = (path.parent for path in store.root.glob(f"{EARLIER}/*/manifest.json"))
        self._sources = {int(p.name): RunStore(p) for p in found if p.name.isdecimal()}
        self._reran = manifest.reran if manifest else {}
        last = max(self._sources, default=0)
        self._number = next(n for n in count(last + 1) if not self._place(n).root.exists())
        self.new = self._place(self._number)
        self._manifest: Manifest | None = None  # of the new folder, once it has a run

    def usable_for(self, job: Job) -> Iterator[RunStore]:
        """Yield the folders that no `--rerun` has ruled out for the job."""
        return self._since(job.names)

    def set_aside(self, manifest: Manifest, study: Study, rerun: Collection[str]) -> str:
        """Move the stale runs away, and return a line that says so, or "". Hold the lock.

        A run is deleted only after its copy is whole, so the next command can finish after a kill.
        """
        solvers = {solver.folder: solver for solver in study.solvers}
        causes, moved = dict[str, None](), 0
        for name, entry in manifest.solvers.items():
            solver, stale = solvers.get(entry.folder), []
            is_in_doubt = solver and (
                solver.code or solver.program or not solver.has_settings(entry.definition)
            )
            if not (is_in_doubt or rerun or study.suite.spec.pools_dimensions):
                continue
            for run in self._store.stored(entry.folder):
                assert run.job
                names = [name, run.job.problem.name if run.job.problem else ""]
                forced = [each for each in names if each in rerun]
                if changed := forced or changes(run, study.suite, solver):
                    causes |= dict.fromkeys(changed)
                    stale.append(run.problem)
                    if forced or not self._has_copy(run, entry, names):
                        self._keep(run, name, manifest)
                elif (new := stamped(run, study.suite, solver)) is not run:
                    self._store.write(entry.folder, new)
            self._store.remove(entry.folder, stale)
            moved += len(stale)
            if name in causes:
                entry.requested = []
        manifest.reran |= dict.fromkeys(rerun, self._number if self._manifest else self._number - 1)
        if not moved:
            return ""
        listed = [*causes][:_MOST_NAMED] + (["more"] if len(causes) > _MOST_NAMED else [])
        why = "as asked" if causes.keys() <= {*rerun} else "after a change to it"
        place = self.new.root if self._manifest else self.new.root.parent
        return f"{' and '.join(listed)} will run again {why}; {moved} runs are set aside in {place}"

    def _since(self, names: Collection[str]) -> Iterator[RunStore]:
        last = max(self._reran.get(name, 0) for name in names)
        return (source for number, source in self._sources.items() if number > last)

    def _has_copy(self, run: RunRecord, entry: SolverEntry, names: Collection[str]) -> bool:
        for source in self._since(names):
            with suppress(DamagedFileError):
                twin = source.read(entry.folder, run.problem)
                if twin and (twin.job, twin.sources) == (run.job, run.sources):
                    return True
        return False

    def _keep(self, run: RunRecord, name: str, manifest: Manifest) -> None:
        """Copy a run into the new folder, whose manifest describes the code that made it."""
        assert run.job
        job, entry = run.job, manifest.solvers[name]
        self._manifest = own = self._manifest or replace(deepcopy(manifest), solvers={}, reran={})
        before = len(own.solvers), own.suite.functions.get(job.function)
        own.solvers.setdefault(
            name,
            replace(
                entry,
                **asdict(Summary()),
                requested=[],
                published=[],
                definition=job.solver,
                fingerprint=job.solver_fingerprint,
            ),
        )
        if job.problem and before[1]:
            own.suite.functions[job.function] = replace(
                before[1], problem=job.problem, fingerprint=job.problem_fingerprint
            )
        if before != (len(own.solvers), own.suite.functions.get(job.function)):
            self.new.root.mkdir(parents=True, exist_ok=True)
            self.new.write_manifest(own)
        self.new.write(entry.folder, run)

    def _place(self, number: int) -> RunStore:
        return RunStore(self._store.root / EARLIER / str(number))
