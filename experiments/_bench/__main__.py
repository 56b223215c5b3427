"""Run several studies into one folder, and report on them. Other flags are those of run-suite."""

import argparse
import math
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from trego._records.store import RunStore

from .. import _cli
from .._errors import UsageError
from .._interface.request import by_seed, execution_of, study_of, using
from .._running.progress import Progress, say
from .._running.runner import Execution, Runner, print_plan
from .._storage.archive import Archive
from .._studies.study import Study
from .preliminary import PreliminaryReports
from .schedule import Schedule

_REFRESH_AFTER = 1 / 3  # the share of the instances after which the report is written again


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--studies", nargs="+", required=True)
    parser.add_argument("--published", type=Path, help="an archive whose runs are not made again")
    own, flags = parser.parse_known_args(argv)
    return _cli.exit_code(lambda: _run(own.studies, own.published, flags))


def _run(names: Sequence[str], archive: Path | None, flags: Sequence[str]) -> int:
    arguments = _cli.parser().parse_args(flags)
    published = Archive.read(archive) if archive and archive.exists() else None
    execution = replace(execution_of(vars(arguments), _cli.warn), published=published)
    root, studies = RunStore(arguments.out or Path("results")).root, dict[RunStore, Study]()
    for name in names:
        study = study_of(vars(arguments) | {"study": name}, _cli.warn, published)
        study.check()
        with using(root):
            studies |= by_seed(study, RunStore(root / study.name))
    if arguments.rerun:
        raise UsageError("--rerun is for one study at a time; give it to run-suite")
    with using(root):
        if arguments.dry_run:
            for store, study in studies.items():
                print_plan(study, store, execution)
            return 0
        return bench(studies, execution, root / "report")


def bench(studies: Mapping[RunStore, Study], execution: Execution, out: Path) -> int:
    """Run the studies, write their report into `out`, and return the exit code."""
    with closing(Runner(execution)) as runner, closing(PreliminaryReports(studies, out)) as reports:
        backlogs = [runner.prepare(study, store) for store, study in studies.items()]
        schedule = Schedule([*studies.values()], (task for each in backlogs for task in each()))
        try:
            _run_jobs(schedule, runner, reports)
            reports.close()
            for store, study in studies.items():
                runner.write_logs(study, store)
                with store.locked():  # the paper's studies would leave ten thousand files
                    for solver in study.solvers:
                        store.pack(solver.folder)
        except KeyboardInterrupt:
            runner.close()
            _report_what_has_run(schedule, reports)
            raise
    code = _cli.exit_code_of(runner.faults())

    from trego.analysis._cli import main as plot_suite

    paths = dict.fromkeys(str(out.parent / study.name) for study in studies.values())
    return int(plot_suite([*paths, "--paper", "--out", str(out)])) or code


def _run_jobs(schedule: Schedule, runner: Runner, reports: PreliminaryReports) -> None:
    count = len(schedule.instances)
    milestones = {1, math.ceil(_REFRESH_AFTER * count)}  # counts of finished instances
    reported = len(schedule.whole_instances())
    with closing(Progress(schedule.tasks)) as progress:
        for task in runner.run(schedule.tasks):
            progress.advance(task)
            schedule.note_done(task)
            whole = len(schedule.whole_instances())
            is_due = any(reported < milestone <= whole < count for milestone in milestones)
            if is_due and not reports.is_busy and (extent := schedule.extent()):
                reports.start(extent)
                reported = whole


def _report_what_has_run(schedule: Schedule, reports: PreliminaryReports) -> None:
    if not (extent := schedule.extent()):
        say("\nNo problem has been run by every solver yet, so there is nothing to report.")
        return
    say("\nWriting a report of what has run; press Ctrl-C again to skip it.")
    with suppress(KeyboardInterrupt):
        try:
            print(reports.write(extent), flush=True)
        except Exception as error:  # the runs are safe, and that is what to say next
            say(f"warning: the report failed ({error})")


if __name__ == "__main__":
    sys.exit(main())
