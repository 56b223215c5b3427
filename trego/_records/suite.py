"""A suite as plain data: its functions, and how runs on them are scored. It is stored with them."""

from collections.abc import Iterable, Mapping
from enum import StrEnum

import numpy as np
from msgspec import Struct

from .problem import ProblemSpec
from .run import Fingerprint, ProblemId


class Levels(StrEnum):
    """What the levels of some targets are."""

    GAPS = "gaps"  # to the optimum
    SHARES = "shares"  # of the gap between the start and the best value, which the target leaves
    RUN_LENGTHS = "run lengths"  # in multiples of n; the gaps follow from best09's runs
    AUTHORS = "authors"  # there are none, as the paper's authors list gaps for each function


class Targets(Struct, frozen=True):
    """A kind of targets, such as the paper's or COCO's standard ones."""

    title: str
    axis_label: str
    levels_are: Levels
    levels: tuple[float, ...] = ()
    saturates: bool = True  # if False, few targets are reached, and an axis may end below 1
    tests_returned: bool = False  # whether they test only the point that the solver returns


class Scoring(Struct, frozen=True, kw_only=True):
    """A suite's targets and scores. A kind is a key of `kinds`, and a budget is a multiple of n."""

    method: str  # a sentence on the scores, for the report
    kinds: dict[str, Targets]
    shown_kinds: tuple[str, ...]  # figures by function take the last
    group_kind: str  # of the figures by group
    ranking_kind: str  # by which the summary ranks solvers
    scores: dict[str, tuple[str, float]]  # the kind and the budget of each score
    last_scores: dict[str, str]  # the kinds that are also scored at the last budget, by prefix
    areas: dict[str, str]  # the kind of each area score; that of "area" is the finest
    usual_targets: tuple[float, ...]  # the levels of the tables of expected running times
    scores_short_studies: bool = True  # whether a short study is also scored at its last budget
    has_best09: bool = False  # whether cocopp has the best of BBOB 2009 as a reference


class Function(Struct, frozen=True, omit_defaults=True):
    """One of a suite's functions. Only a listed problem has more than a name and a group."""

    name: str
    group: str
    problem: ProblemSpec | None = None
    best: float | None = None  # the best known value, as minimized
    tolerance: float = 0.0  # a constraint counts as met up to this value
    start: float | None = None  # where the gap to `best` starts; the analysis finds it in the runs
    reference_point: tuple[float, ...] = ()  # of the hypervolume, as minimized, if the user gave it
    fingerprint: Fingerprint = Fingerprint()

    @property
    def has_front(self) -> bool:
        return self.problem is not None and self.problem.outputs.objectives > 1

    def is_problem(self, problem: ProblemSpec | None, fingerprint: Fingerprint) -> bool:
        return self.problem == problem and self.fingerprint.matches(fingerprint)


class SuiteSpec(Struct, frozen=True, kw_only=True):
    """All that the analysis needs to know of a suite.

    Attributes:
        groups: The title of each group of functions. The first, "all", holds every function.
        pools_dimensions: Whether the suite is a list of problems, each with a dimension of its
            own. They are then scored together, and evaluations count in multiples of that
            dimension. Otherwise it is one of COCO's, and each dimension is scored apart.
        instances_are_seeds: Whether instances differ only in the solver's seed.
        source: The publication to cite for it.
        usual_box: None if each problem has its own box, which cannot be changed.
        last_instance: The last that can be scored, if not all can.
    """

    name: str
    title: str
    functions: dict[int, Function]
    groups: dict[str, str]
    scoring: Scoring
    dimensions: tuple[int, ...]
    usual_dimensions: tuple[int, ...]
    usual_instances: tuple[int, ...]
    usual_box: tuple[float, float] | None = None
    last_instance: int | None = None
    pools_dimensions: bool = False
    instances_are_seeds: bool = False
    source: str = ""

    def functions_of(self, group: str) -> tuple[int, ...]:
        return tuple(f for f, each in self.functions.items() if group in ("all", each.group))

    def can_score(self, problem: ProblemId) -> bool:
        is_known = problem.function in self.functions and problem.dimension in self.dimensions
        return is_known and problem.instance <= (self.last_instance or problem.instance)

    def functions_in(self, dimension: int) -> tuple[int, ...]:
        problems = ((f, each.problem) for f, each in self.functions.items())
        return tuple(f for f, own in problems if own is None or own.dimension == dimension)


def shares(title: str, axis_label: str, levels: Iterable[float]) -> Targets:
    return Targets(title, axis_label, Levels.SHARES, tuple(map(float, levels)))


_TAUS = {
    f"D{k}": shares(f"tau = 1e-{k}", f"share solved to 1e-{k}", [10.0**-k]) for k in (1, 3, 5, 7)
}
_FINE_TAUS = (10.0 ** -(k / 5) for k in range(5, 36))
DATA_PROFILES = Scoring(
    method="Dk(b) is Moré and Wild's data profile: the share of runs that, within b times n "
    "evaluations, leave at most 10^-k of the gap between the start and the best value.",
    kinds=_TAUS
    | {"fine": shares("31 tolerances from 1e-1 to 1e-7", "share of the 31 tolerances", _FINE_TAUS)},
    shown_kinds=tuple(_TAUS),
    group_kind="D3",
    ranking_kind="D3",
    scores={f"{kind}({budget})": (kind, budget) for budget in (20, 50) for kind in _TAUS},
    last_scores={kind: kind for kind in _TAUS},
    areas={"area": "fine"},
    usual_targets=tuple(each.levels[0] for each in _TAUS.values()),
)


_MISSED = (10 ** (-k / 10) for k in range(1, 31))
HYPERVOLUMES = Scoring(
    method="H(b) is the share of 30 targets reached within b times n evaluations. They miss from "
    "10^-0.1 to 10^-3 of the hypervolume of the front that all the runs make together.",
    kinds={"volume": shares("30 targets on the hypervolume", "share of the 30 targets", _MISSED)},
    shown_kinds=("volume",),
    group_kind="volume",
    ranking_kind="volume",
    scores={f"H({budget})": ("volume", budget) for budget in (10, 20, 50)},
    last_scores={"H": "volume"},
    areas={"area": "volume"},
    usual_targets=(0.3, 0.1, 0.03, 0.01),
)


def usual_gap(*budgets: int) -> Scoring:
    """Return the scoring for problems whose start has no meaning. A typical value replaces it."""
    six, fine = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001), np.geomspace(0.3, 0.001, 26)
    return Scoring(
        method="S(b) is the share of six targets reached within b times n evaluations. They leave "
        "0.3, 0.1, 0.03, 0.01, 0.003 and 0.001 of the usual gap, which is that between the median "
        "value in the box and the best known value.",
        kinds={
            "six": shares("six targets", "share of the six targets", six),
            "fine": shares("26 targets from 0.3 to 0.001", "share of the 26 targets", fine),
        },
        shown_kinds=("six",),
        group_kind="six",
        ranking_kind="six",
        scores={f"S({budget})": ("six", budget) for budget in budgets},
        last_scores={"S": "six"},
        areas={"area": "fine"},
        usual_targets=(0.3, 0.1, 0.01, 0.001),
    )


def listed_suite(
    name: str,
    functions: Mapping[int, Function],
    scoring: Scoring = DATA_PROFILES,
    usual_instances: Iterable[int] = range(1, 6),
    instances_are_seeds: bool = True,
    source: str = "",
) -> SuiteSpec:
    """Return the spec of a list of problems. The name of each group is also its title."""
    dimensions = tuple(sorted({f.problem.dimension for f in functions.values() if f.problem}))
    if functions and all(each.has_front for each in functions.values()):
        scoring = HYPERVOLUMES
    return SuiteSpec(
        name=name,
        title=name,
        functions=dict(functions),
        groups={"all": "all problems"} | {each.group: each.group for each in functions.values()},
        scoring=scoring,
        dimensions=dimensions,
        usual_dimensions=dimensions,
        usual_instances=tuple(usual_instances),
        pools_dimensions=True,
        instances_are_seeds=instances_are_seeds,
        source=source,
    )
