"""Whether today's solver and problem are those that made a stored run."""

from msgspec.structs import replace

from trego._records.run import Fingerprint, Protocol, RunRecord
from trego._records.store import RunStore

from .._solvers.solver import Solver
from .._studies.job import Job
from .._suites.suite import Suite
from .._users_code.reference import UsersCode


def current_run(store: RunStore, job: Job) -> RunRecord | None:
    """Return the job's run, if today's code would make it. Raises DamagedFileError."""
    run = store.read(job.solver.folder, job.problem)
    if not (run and run.job and run.problem == job.problem and job.solver.would_repeat(run)):
        return None
    keys = Protocol.__struct_fields__
    if any(getattr(run.job, key) != getattr(job.protocol, key) for key in keys):
        return None
    return None if changes(run, job.suite, job.solver) else run


def changes(run: RunRecord, suite: Suite, solver: Solver | None) -> list[str]:
    """Return the names of the run's solver and of its problem, if they have changed."""
    assert run.job
    job, function, names = run.job, suite.spec.functions.get(run.problem.function), []
    if solver:
        mark = job.solver_fingerprint
        is_same = solver.has_settings(job.solver) and mark.matches(solver.fingerprint)
        if not is_same or _has_other_files(solver.code, run.sources.get("solver", {}), mark):
            names.append(solver.name)
    if job.problem:
        mark = job.problem_fingerprint
        is_same = function is not None and function.is_problem(job.problem, mark)
        if not is_same or _has_other_files(suite.code, run.sources.get("suite", {}), mark):
            names.append(job.problem.name)
    return names


def _has_other_files(code: UsersCode | None, files: dict[str, str], mark: Fingerprint) -> bool:
    if not mark.text:  # before format 4, a new comment changed a module's digest, so it says little
        files = {name: digest for name, digest in files.items() if not name.endswith(".py")}
    return bool(code and code.has_changed(files))


def stamped(run: RunRecord, suite: Suite, solver: Solver | None) -> RunRecord:
    """Give a current run of an earlier release today's marks, so that a later edit shows."""
    assert run.job
    job, sources = run.job, dict(run.sources)
    if suite.code and not job.problem_fingerprint.text:
        job = replace(job, problem_fingerprint=suite.spec.functions[job.function].fingerprint)
        sources["suite"] = _data_files(suite.code, sources.get("suite", {}))
    if solver and solver.code and not job.solver_fingerprint.text:
        job = replace(job, solver=solver.spec, solver_fingerprint=solver.fingerprint)
        sources["solver"] = _data_files(solver.code, sources.get("solver", {}))
    if solver and solver.would_repeat(run):
        job = replace(job, revision=solver.revision)
    return run if job == run.job else replace(run, job=job, sources=sources)


def _data_files(code: UsersCode, files: dict[str, str]) -> dict[str, str]:
    return code.read_in_runs({k: digest for k, digest in files.items() if not k.endswith(".py")})
