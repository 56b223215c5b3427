"""Whether today's solver and problem are those that made a stored run."""

from msgspec.structs import replace

from trego._records.run import Fingerprint, Protocol, RunRecord
from trego._records.store import RunStore

from .._solvers.solver import Solver
from .._studies.job import Job
from .._suites.suite import Suite
from .._users_code.pickled import PickledCode
from .._users_code.reference import UsersCode


class Source:
    """A folder of runs, which may have been made with other code than today's."""

    def __init__(self, store: RunStore) -> None:
        self.store, manifest = store, store.manifest()
        entries = manifest.solvers.values() if manifest else ()
        # Before format 4, only the manifest had digests, and those were of the bytes of a file.
        self._of_solvers = {entry.folder: entry.source_sha256 for entry in entries}
        self._of_suite = manifest.source_sha256 if manifest else []

    def run_of(self, job: Job) -> RunRecord | None:
        """Return the job's run, if today's code would make it. Raises DamagedFileError."""
        run = self.store.read(job.solver.folder, job.problem)
        if not (run and run.job and run.problem == job.problem and job.solver.would_repeat(run)):
            return None
        keys = Protocol.__struct_fields__
        if any(getattr(run.job, key) != getattr(job.protocol, key) for key in keys):
            return None
        return None if self.changes(run, job.suite, job.solver) else run

    def changes(self, run: RunRecord, suite: Suite, solver: Solver | None) -> list[str]:
        """Return the names of the run's solver and of its problem, if they have changed."""
        assert run.job
        job, function, names = run.job, suite.spec.functions.get(run.problem.function), []
        if solver:
            digests, mark = self._of_solvers.get(solver.folder, []), job.solver_fingerprint
            is_same = solver.has_settings(job.solver) and mark.matches(solver.fingerprint)
            if not is_same or _is_edited(solver.code, run.sources.get("solver", {}), mark, digests):
                names.append(solver.name)
        if job.problem:
            # The digest of pickled problems depended on our own classes, so it tells nothing now.
            digests = [] if isinstance(suite.code, PickledCode) else self._of_suite
            mark = job.problem_fingerprint
            is_same = function is not None and function.is_problem(job.problem, mark)
            if not is_same or _is_edited(suite.code, run.sources.get("suite", {}), mark, digests):
                names.append(job.problem.name)
        return names


def _is_edited(
    code: UsersCode | None, files: dict[str, str], mark: Fingerprint, digests: list[str]
) -> bool:
    if not code:
        return False
    return code.has_changed(files) or not (mark.text or set(digests) <= {code.sha256})


def stamped(run: RunRecord, suite: Suite, solver: Solver | None) -> RunRecord:
    """Give a current run of an earlier release today's marks, so that a later edit shows."""
    assert run.job
    job, sources = run.job, dict(run.sources)
    if suite.code and not job.problem_fingerprint.text:
        job = replace(job, problem_fingerprint=suite.spec.functions[job.function].fingerprint)
        sources["suite"] = suite.code.read_in_runs(sources.get("suite", {}))
    if solver and solver.code and not job.solver_fingerprint.text:
        job = replace(job, solver=solver.spec, solver_fingerprint=solver.fingerprint)
        sources["solver"] = solver.code.read_in_runs(sources.get("solver", {}))
    if solver and solver.would_repeat(run):
        job = replace(job, revision=solver.revision)
    return run if job == run.job else replace(run, job=job, sources=sources)
