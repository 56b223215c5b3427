"""Put a published study beside the user's runs, on the problems that both have."""

from collections.abc import Collection, Sequence
from itertools import product

from trego._records.run import ProblemId
from trego._records.suite import SuiteSpec

from .._data.solver import Dim, SolverData, key_of
from .._errors import InputError
from .._importers.shipped import read_shipped, shipped_names
from .cohorts import is_exchangeable
from .comparison import Comparison, last_budget
from .scores import areas_of, ranking_score, scores_of
from .tables import as_ranges


class Against(Comparison):
    """If the user's runs are shorter, the published runs are cut to the same budget."""

    def __init__(
        self,
        own: Sequence[SolverData],
        study: str,
        theirs: Sequence[SolverData],
        budget: float | None,
        focus: str | None = None,
        palette: Sequence[SolverData] = (),
    ) -> None:
        own, rivals, warnings = _matched(own, study, theirs)
        own_end, published_end = last_budget(own), last_budget(rivals or own)
        self.rivals, self.cut = rivals, budget or (own_end if own_end < published_end else None)
        self.own_names, scoring = {data.name for data in own}, own[0].suite.scoring
        self._end = end = min(budget or own_end, own_end, published_end)
        self.common_scores = scores_of(scoring, end) | areas_of(scoring, end)
        self.common_ranking = str(ranking_score(self.common_scores, scoring, end))
        super().__init__(
            [*own, *rivals],
            title=f"Against {study}",
            budget=self.cut,
            focus=focus or next((d.name for d in own if d.is_users_own), own[0].name),
            palette=palette,
        )
        self.warnings[:0] = warnings

    @property
    def at_common_end(self) -> list[SolverData]:
        return [data.cut_to(self._end) for data in self.solvers]


def _matched(
    solvers: Sequence[SolverData], study: str, theirs: Sequence[SolverData]
) -> tuple[list[SolverData], list[SolverData], list[str]]:
    """Return both sides on the problems that they share, and warnings of what that leaves out."""
    for data, rival in product(solvers, theirs):
        _require_same_ground(data, study, rival)
    ran = {problem for data in solvers for problem in data.problems()}
    published = {problem for data in theirs for problem in data.problems()}
    functions = {p[:2] for data in filter(is_exchangeable, theirs) for p in data.problems()}
    published |= {problem for problem in ran if problem[:2] in functions}
    shared = published & ran
    suite = theirs[0].suite
    if not shared:
        raise InputError(
            f"these runs share no problem with {study}, on {_extent(suite, published)}"
        )
    warnings = [
        f"{data.name}: left out {count} runs, as {study} covers only {_extent(suite, published)}"
        for data in solvers
        if (count := len(data.problems() - shared))
    ]
    rivals = []
    for data in theirs:
        kept = shared
        if is_exchangeable(data):  # its instances stand for ours
            own_functions = {problem[:2] for problem in shared}
            kept = {problem for problem in data.problems() if problem[:2] in own_functions}
        rivals.append(data.restricted(kept))
        if not rivals[-1].cells and not data.study:  # it was asked for by name
            warnings.append(f"{data.name} is left out: it ran {_extent(suite, data.problems())}")
    own = [data.restricted(published) for data in solvers if data.problems() & shared]
    return own, [data for data in rivals if data.cells], warnings


def _require_same_ground(data: SolverData, study: str, rival: SolverData) -> None:
    if (ground := _ground(data)) != _ground(rival):
        fitting = [name for name in shipped_names() if _ground(read_shipped(name)[0]) == ground]
        advice = f"try {', '.join(fitting)}" if fitting else "no published study is on that"
        raise InputError(
            f"{data.name} was run on {ground}, and {study} on {_ground(rival)}; {advice}"
        )
    if data.suite is not rival.suite:
        raise InputError(f"{data.name} was run on another version of {ground} than {study}")


def _ground(data: SolverData) -> str:
    box = ", ".join(f"{side:.15g}" for side in data.box or ())
    return data.suite.name if data.has_usual_box else f"{data.suite.name} in the box [{box}]"


def _extent(suite: SuiteSpec, problems: Collection[ProblemId]) -> str:
    """Describe a set of problems, as in "instances 1-5, 71-80 for n = 2, 5"."""
    dims: dict[str, list[Dim]] = {}
    for dim in sorted({key_of(suite, problem)[0] for problem in problems}):
        instances = as_ranges(p.instance for p in problems if key_of(suite, p)[0] == dim)
        dims.setdefault(instances, []).append(dim)
    return ", and ".join(f"instances {instances}{_for(own)}" for instances, own in dims.items())


def _for(dims: Sequence[Dim]) -> str:
    return "" if dims == ["all"] else f" for n = {as_ranges(map(int, dims))}"
