"""Turn the keywords of `run_suite`, or a command's flags, into a study and how to run it."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from trego._base.files import DamagedFileError, NewerFileError
from trego._records.store import RunStore

from .._errors import UsageError, unknown
from .._running.runner import Execution, print_plan, run_studies
from .._solvers.solver import resolve_solver, solver_from_flag
from .._storage.archive import Archive
from .._storage.compatibility import check_compatible
from .._storage.registration import add_new, named_for
from .._studies.study import MAX_JOBS, Entry, Study
from .._studies.study_file import entries_of, load_study, require_few_enough
from .._studies.values import checked, whole
from .._suites.named import suite_of

_Seconds = Annotated[float, Meta(gt=0, le=1e8, description="a positive number of seconds")]
Request = Mapping[str, Any]  # keyed by the arguments of `run_suite`; None means not given
Warn = Callable[[str], None]


def carry_out(request: Request, warn: Warn) -> tuple[Path, list[str]]:
    """Run the request, and return the run folder and lines of text on what went wrong."""
    study, execution = study_of(request, warn), execution_of(request, warn)
    store = RunStore(Path(request["out"] or Path("results", study.name)))
    with using(store.root):
        study = named_for(store, study)
        study.check()
        for source in execution.merge:
            if (seeds := _seeds_in(source)) and not set(seeds) & set(study.seeds):
                raise UsageError(f"cannot merge {source.root}, which has seed = {seeds[0]}")
        execution = replace(execution, rerun=names_to_rerun(request["rerun"], study, store))
        if request["dry_run"]:
            for place, own in by_seed(study, store).items():
                print_plan(own, place, execution)
            return store.root, []
        return store.root, run_studies(by_seed(study, store), execution)


def by_seed(study: Study, store: RunStore) -> dict[RunStore, Study]:
    """Give each seed its run folder. A folder's first seed has the folder itself."""
    first = manifest.protocol.seed if (manifest := store.manifest()) else study.seeds[0]
    if manifest:
        check_compatible(store, study.updated({"seed": first, "budget": manifest.protocol.budget}))
        seeds = sorted({*_seeds_in(store), *study.seeds})
        if study.protocol.budget != manifest.protocol.budget and len(seeds) > len(study.seeds):
            raise UsageError(
                f"{store.root} has budget = {manifest.protocol.budget}; to --extend it, give all "
                f"its seeds: --seed {','.join(map(str, seeds))}"
            )
    return {
        store if seed == first else store.for_further(seed): study.updated({"seed": seed})
        for seed in study.seeds
    }


def _seeds_in(store: RunStore) -> list[int]:
    manifests = (each.manifest() for each in (store, *store.further_seeds()))
    return [manifest.protocol.seed for manifest in manifests if manifest]


@contextmanager
def using(folder: Path) -> Iterator[None]:
    """Turn errors in reading or writing the folder's files into a UsageError."""
    try:
        yield
    except NewerFileError as error:
        raise UsageError(str(error)) from None
    except DamagedFileError as error:  # the manifest, since a damaged run is made again
        raise UsageError(f"{error}; move it away and run again: the runs are kept") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"cannot use {folder}: {error.strerror or error}") from None


def study_of(request: Request, warn: Warn, published: Archive | None = None) -> Study:
    """Build the study that the request asks for, and check that its solvers are installed.

    A solver's package need not be installed if all its runs are among the published ones.
    """
    suite = None if request["suite"] is None else suite_of(request["suite"], Path.cwd())
    named = request["study"] and load_study(os.fspath(request["study"]), suite)
    study = (named or Study.of(suite or suite_of("bbob", Path.cwd()))).updated(
        {key: value for key, value in request.items() if value is not None}
    )
    entries: list[Entry] = []
    for entry in _entries(request["solvers"] or (), study):
        add_new(entries, [replace(entry, solver=entry.solver.on(study.suite))])
        require_few_enough(len(entries))
    if not (entries := entries or list(study.entries)):
        raise UsageError(
            "name a study (ablation, comparison, modern) or a solver (--variant gl1-4)"
        )
    if request["batch"] is not None:  # this replaces the batch sizes of the study's solvers
        entries = [replace(e, batches=()) if e.solver.spec.batch == 1 else e for e in entries]
    entries = list(replace(study, entries=tuple(entries)).in_batches().entries)
    require_few_enough(len(entries))

    def lack_of(entry: Entry) -> str | None:
        message, jobs = entry.solver.missing_package(), replace(study, entries=(entry,)).jobs()
        return None if message and published and all(map(published.holds, jobs)) else message

    absent = {message: entry for entry in entries if (message := lack_of(entry))}
    needed = [text for text, entry in absent.items() if request["solvers"] or not entry.is_optional]
    if needed and not request["skip_missing"]:
        raise UsageError(f"{'; '.join(needed)} (or go on without: --skip-missing)")
    for message in absent:
        warn(f"left out, as {message}")
    return replace(study, entries=tuple(entry for entry in entries if not lack_of(entry)))


def _entries(solvers: Any, study: Study) -> Iterator[Entry]:
    """Yield the entries for the solvers that the user gave.

    A name picks the study's own solver or sweep of that name, if the study has one.
    """
    if isinstance(solvers, Mapping):
        for name, given in solvers.items():
            table = given if isinstance(given, dict) else {"use": given}
            yield from entries_of(name, table, Path.cwd(), study.suite)
        return
    is_one = isinstance(solvers, str) or not isinstance(solvers, Iterable)
    for given in [solvers] if is_one else solvers:
        if isinstance(given, str):
            own = _named(given, study) or _named(given, study.in_batches())
            yield from own or [Entry(solver_from_flag(given, Path.cwd()))]
        else:
            yield Entry(resolve_solver(given, Path.cwd()))


def _named(text: str, study: Study) -> list[Entry]:
    name, entries = text.strip().lower(), study.entries
    return [e for e in entries if name and name in (e.solver.name.lower(), e.solver.sweep.lower())]


def names_to_rerun(given: Any, study: Study, store: RunStore) -> set[str]:
    """Return the solvers and problems that are meant. A sweep or a suite stands for all of its."""
    manifest, known = store.manifest(), defaultdict[str, set[str]](set)
    for solver in study.solvers:
        for name in filter(None, (solver.name, solver.sweep, solver.unbatched)):
            known[name.lower()].add(solver.name)
    for name in manifest.solvers if manifest else ():
        known[name.lower()].add(name)
    for function in (each for each in study.suite.spec.functions.values() if each.problem):
        for name in (function.name, study.suite.spec.name):
            known[name.lower()].add(function.name)
    names = [given] if isinstance(given, str) or not isinstance(given or (), Iterable) else given
    found = set()
    for name in map(str, names or ()):
        if name.strip().lower() not in known:
            raise unknown("solver or problem to rerun", name, known)
        found |= known[name.strip().lower()]
    return found


def execution_of(request: Request, warn: Warn) -> Execution:
    from joblib import cpu_count

    jobs, timeout, scheduler = request["jobs"], request["timeout"], request["scheduler"]
    shard, merged = request["shard"] or "1/1", request["merge"] or ()
    part, _, parts = (
        "/".join(map(str, shard)) if isinstance(shard, tuple) else str(shard)
    ).partition("/")
    count = checked("N of --shard K/N", parts, Annotated[int, whole(1, MAX_JOBS)])
    if jobs in (None, "-1", -1):
        jobs = cpu_count()
    if isinstance(merged, str | os.PathLike):
        merged = [merged]
    if scheduler is not None and not isinstance(scheduler, str):  # Dask's client, or its cluster
        scheduler = getattr(scheduler, "scheduler_address", None) or scheduler.scheduler.address
    return Execution(
        workers=checked("--jobs", jobs, Annotated[int, whole(1, 1024)]),
        timeout=None if timeout is None else checked("--timeout", timeout, _Seconds),
        scheduler=scheduler,
        shard=(checked("K of --shard K/N", part, Annotated[int, whole(1, count)]), count),
        merge=[RunStore(Path(path)) for path in merged],
        extend=request["extend"],
        warn=warn,
    )
