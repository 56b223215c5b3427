"""Make a suite of listed problems from its runs, since its targets may depend on them."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from .._suites import COCO_SUITES, listed_suite
from .._suites.listed import ListedProblem, ListedSuite
from .._suites.suite import Array, Suite
from .changes import changes_of_suite
from .ioh import MAXIMIZED
from .source import Source

_ROUNDING = 1e-7  # as a share of the gap between the start and the best


def with_listed_suites(
    sources: Sequence[Source], warnings: list[str], like: Suite | None
) -> list[tuple[Source, ListedSuite | None]]:
    """Pair each source with its listed suite, or with None if its suite is one of COCO's."""
    sources, peers = _numbered_alike(sources), defaultdict[str, list[Source]](list)
    for source in (source for source in sources if source.suite not in COCO_SUITES):
        peers[_identity(source)].append(source)
    suites = {like.identity: like} if isinstance(like, ListedSuite) else {}
    for key, own in peers.items():
        if records := [source.record for source in own if source.record]:
            warnings += changes_of_suite(records)
        if key not in suites:
            suites[key] = _described(own, warnings) if records else _undescribed(own)
    return [(s, None if s.suite in COCO_SUITES else suites[_identity(s)]) for s in sources]


def _numbered_alike(sources: Sequence[Source]) -> list[Source]:
    """Renumber the functions that are known only by title, so that all sources agree."""
    titles = dict.fromkeys(title for source in sources for title in source.titles.values())
    numbers = {title: number for number, title in enumerate(titles, start=1)}

    def renumbered(source: Source) -> Source:
        traces = [
            replace(trace, problem=(n, numbers[source.titles[f]], i))
            for trace in source.traces
            for n, f, i in [trace.problem]
        ]
        return replace(source, traces=traces, titles=dict(enumerate(titles, start=1)))

    return [renumbered(source) if source.titles else source for source in sources]


def _identity(source: Source) -> str:
    """Hash the suite's name and its problems, since two files of one name may differ."""
    problems = source.record.manifest["problems"].values() if source.record else ()
    text = json.dumps([source.suite, [problem["definition"] for problem in problems]])
    return hashlib.sha256(text.encode()).hexdigest()


def _feasible_bests(sources: Sequence[Source]) -> dict[int, list[Array]]:
    found: dict[int, list[Array]] = defaultdict(list)
    for trace in (trace for source in sources for trace in source.traces):
        if len(bests := trace.bests[np.isfinite(trace.bests)]):
            found[trace.problem[1]].append(bests)
    return found


def _undescribed(sources: Sequence[Source]) -> ListedSuite:
    """Build a suite for logs that have no manifest.

    Each problem is scored from the worst first value of any run to the best value of any run.
    """
    found = _feasible_bests(sources)
    dimensions = {t.problem[1]: t.problem[0] for source in sources for t in source.traces}
    problems = {
        function: ListedProblem(
            title,
            dimensions[function],
            start=max((run[0] for run in found[function]), default=0.0),
            best=min((run[-1] for run in found[function]), default=0.0),
            is_maximized=title.endswith(MAXIMIZED),
        )
        for function, title in sources[0].titles.items()
    }
    return listed_suite(sources[0].suite, problems, _identity(sources[0]))


def _described(sources: Sequence[Source], warnings: list[str]) -> ListedSuite:
    records, found = (
        [source.record for source in sources if source.record],
        _feasible_bests(sources),
    )
    problems, beaten, noisy, trivial = {}, [], [], []
    for key, stored in records[0].manifest["problems"].items():
        definition, runs = stored["definition"], found[int(key)]
        name, starts = (
            definition["name"],
            [r.solver["start_values"][key] for r in records if r.starts(key)],
        )
        # Where the start fails or is infeasible, the worst first value stands in for it.
        start = median(starts) if starts else max((run[0] for run in runs), default=0.0)
        least = min([start, *(run[-1] for run in runs)])
        bests = [r.manifest["problems"][key]["best"] for r in records]
        best = min((best for best in bests if best is not None), default=least)
        beaten += [name] * bool(runs and least < best - _ROUNDING * abs(start - best))
        trivial += [name] * bool(runs and start <= best)
        noisy += [name] * bool(runs and definition["noisy"])
        tolerance = (
            max(r.tolerance(key) for r in records) if definition["outcome_constraints"] else None
        )
        problems[int(key)] = ListedProblem(
            name, len(definition["bounds"]), start, best, tolerance, definition["maximize"]
        )
    if beaten:
        warnings.append(
            f"a solver beat the known best value of {', '.join(beaten)}; "
            "scores still go by the known one"
        )
    if trivial:
        warnings.append(
            f"no value better than the start is known for {', '.join(trivial)}; "
            "a run that matches the start counts as solved"
        )
    if noisy:
        warnings.append(f"noisy problems are scored by their luckiest values: {', '.join(noisy)}")
    return listed_suite(sources[0].suite, problems, _identity(sources[0]))
