"""Tell apart the experiments among somebody's logs, and join the batches of each."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from .coco import LoggedRun

UNNAMED = ("algorithm_name", "")  # IOHexperimenter's default
_SOLVED = 1e-6  # a run that got this far may have stopped early
_OTHER_BUDGET = 3.0  # two budgets differ if one is more than this many times the other


def experiments_in(runs: Sequence[LoggedRun], folder: Path) -> dict[str, list[LoggedRun]]:
    """Split the runs into experiments, keyed by their names within the folder.

    The name is empty if there is only one experiment. Subfolders are batches of one experiment
    unless two of them ran the same problem, or are reruns under one name, such as X and X-0001,
    with different budgets.
    """
    if all(run.listed_in.name.lower().startswith("iohprofiler") for run in runs):
        return _by_algorithm(runs, folder)
    children: dict[str, list[LoggedRun]] = defaultdict(list)
    by_algorithm: dict[str, list[LoggedRun]] = defaultdict(list)
    depth = len(folder.parts)
    for run in runs:
        first, *rest = run.listed_in.parts[depth:]
        (children[first] if rest else by_algorithm[run.algorithm]).append(run)
    parts = {f"[{algorithm}]": own for algorithm, own in by_algorithm.items()}
    is_split = False
    for child, own in children.items():
        within = experiments_in(own, folder / child)
        parts |= {f"{child}/{name}".rstrip("/"): each for name, each in within.items()}
        is_split |= len(within) > 1
    names = {re.sub(r"\d+", "", run.algorithm) for run in runs}  # batches may be numbered
    return parts if is_split or len(names) > 1 or _conflict(parts) else {"": list(runs)}


def without_count(folder: str) -> str:
    """Return a folder's name without the number that IOHexperimenter adds if it is taken."""
    return re.sub(r"-\d+$", "", folder)


def _by_algorithm(runs: Sequence[LoggedRun], folder: Path) -> dict[str, list[LoggedRun]]:
    """Join the folders of IOHexperimenter's loggers by algorithm, or by name if they give none."""
    parts = defaultdict(list)
    for run in runs:
        place = without_count(run.listed_in.parent.relative_to(folder).as_posix())
        parts[place if run.algorithm in UNNAMED else run.algorithm].append(run)
    return parts if len(parts) > 1 else {"": list(runs)}


def _conflict(parts: dict[str, list[LoggedRun]]) -> bool:
    problems = [{run.record.problem for run in runs} for runs in parts.values()]
    if sum(map(len, problems)) > len(set().union(*problems)):
        return True
    budgets: dict[str, list[float]] = defaultdict(list)
    for name, runs in parts.items():
        budgets[re.sub(r"-\d{3,4}$", "", name)] += _budget(runs)
    return any(map(_differ, budgets.values()))


def has_uneven_batches(runs: Sequence[LoggedRun]) -> bool:
    """Return whether the runs' folders seem to have had different budgets in any dimension."""
    batches: dict[int, dict[Path, list[LoggedRun]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        batches[run.record.problem.dimension][run.listed_in.parent].append(run)
    return any(
        _differ([budget for batch in own.values() for budget in _budget(batch)])
        for own in batches.values()
    )


def _budget(runs: Sequence[LoggedRun]) -> list[float]:
    """Infer the budget, as a multiple of the dimension, from the longest unsolved run.

    The list holds that one number, or is empty if every run may have stopped early.
    """
    ends = ((run.record.progress, run.record.problem.dimension) for run in runs)
    return sorted(own.length / n for own, n in ends if own and own.best > _SOLVED)[-1:]


def _differ(budgets: Sequence[float]) -> bool:
    return bool(budgets) and max(budgets) > _OTHER_BUDGET * min(budgets)
