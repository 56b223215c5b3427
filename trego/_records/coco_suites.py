"""COCO's suites. They are here because other people's logs on them come without a spec."""

from collections.abc import Iterable
from itertools import combinations_with_replacement, product

from msgspec.structs import replace

from .suite import Function, Levels, Scoring, SuiteSpec, Targets

_GAPS = tuple(10 ** (2 - k / 5) for k in range(51))
_T51 = Targets("the 51 standard targets", "share of the 51 targets", Levels.GAPS, _GAPS, False)
_T41 = Targets("the 41 standard targets", "share of the 41 targets", Levels.GAPS, _GAPS[:41])
_RETURNED = Targets("the returned point", _T51.axis_label, Levels.GAPS, _GAPS, tests_returned=True)
_RUN_LENGTHS = (0.5, 1, 3, 5, 7, 10, 15, 20)
_PAPERS = Targets(
    "the paper's targets", "share of the paper's targets", Levels.RUN_LENGTHS, _RUN_LENGTHS
)
_AUTHORS = Targets("the authors' targets", "share of the authors' targets", Levels.AUTHORS)

_SOURCE = (
    "Hansen, Auger, Ros, Mersmann, Tušar and Brockhoff, COCO: a platform for comparing continuous "
    "optimizers in a black-box setting, Optimization Methods and Software 36, 2021"
)
_NAMES = (
    "Sphere", "Ellipsoid, separable", "Rastrigin, separable", "Bueche-Rastrigin", "Linear slope",
    "Attractive sector", "Step ellipsoid", "Rosenbrock", "Rosenbrock, rotated", "Ellipsoid",
    "Discus", "Bent cigar", "Sharp ridge", "Different powers", "Rastrigin", "Weierstrass",
    "Schaffer F7", "Schaffer F7, ill-cond.", "Griewank-Rosenbrock", "Schwefel", "Gallagher, 101",
    "Gallagher, 21", "Katsuura", "Lunacek bi-Rastrigin",
)  # fmt: skip
_NOISY_BASES = (
    "Sphere, mild", "Rosenbrock, mild", "Sphere,", "Rosenbrock,", "Step ellipsoid,", "Ellipsoid,",
    "Different powers,", "Schaffer F7,", "Griewank-Rosen.,", "Gallagher,",
)  # fmt: skip
_CONSTRAINED_BASES = (
    "Sphere", "Ellipsoid, sep.", "Linear slope", "Ellipsoid", "Discus", "Bent cigar",
    "Diff. powers", "Rastrigin, sep.", "Rastrigin",
)  # fmt: skip
_NOISES = ("Gauss", "uniform", "Cauchy")
_CONSTRAINT_COUNTS = ("1", "3", "9", "9+3n/4", "9+3n/2", "9+9n/2")


def _standard(prefix: str, targets: Targets, method: str) -> Scoring:
    return Scoring(
        method=method,
        kinds={"standard": targets},
        shown_kinds=("standard",),
        group_kind="standard",
        ranking_kind="standard",
        scores={f"{prefix}({budget})": ("standard", budget) for budget in (10, 20, 50)},
        last_scores={prefix: "standard"},
        areas={"area": "standard"},
        usual_targets=(10, 1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7),
    )


def _suite(
    name: str, title: str, scoring: Scoring, names: Iterable[str], **groups: tuple[str, range]
) -> SuiteSpec:
    """Return a suite, given the title and the functions of each group."""
    members = [(f, group) for group, (_, functions) in groups.items() for f in functions]
    return SuiteSpec(
        name=name,
        title=title,
        functions={f: Function(own, group) for own, (f, group) in zip(names, members, strict=True)},
        groups={"all": "all functions"} | {group: own for group, (own, _) in groups.items()},
        scoring=scoring,
        dimensions=(2, 3, 5, 10, 20, 40),
        usual_dimensions=(5,),
        usual_instances=tuple(range(1, 16)),
        source=_SOURCE,
    )


_PLAIN = _suite(
    "bbob",
    "BBOB",
    _standard(
        "T51",
        _T51,
        "T51(b) is the share of COCO's 51 targets reached within b times n evaluations.",
    ),
    _NAMES,
    separable=("separable", range(1, 6)),
    low=("low conditioning", range(6, 10)),
    high=("high conditioning", range(10, 15)),
    adequate=("multimodal, adequate structure", range(15, 20)),
    weak=("multimodal, weak structure", range(20, 25)),
)
_PAPERS_SCORING = replace(
    _PLAIN.scoring,
    method="P(b) is the share of the paper's targets reached within b times n evaluations, and T51 "
    "that of COCO's 51 standard targets within 50n. best09 is the best of BBOB 2009 on each "
    "target, not one solver.",
    kinds={"paper": _PAPERS, "standard": _T51, "authors": _AUTHORS},
    shown_kinds=("paper", "standard"),
    group_kind="paper",
    scores={f"P({b})": ("paper", b) for b in (5, 10, 20, 30, 50)} | {"T51": ("standard", 50)},
    last_scores={"P": "paper", "T51": "standard"},
    areas={"P area": "paper", "area": "standard"},
    scores_short_studies=False,  # so that the paper's studies have only their usual columns
    has_best09=True,
)
_NOISY_SCORING = replace(
    _PLAIN.scoring,
    method="On the noisy suite, T51(b) is the share of COCO's 51 targets that the true value of "
    "some point met within b times n evaluations. R51 is the share that the true value of the "
    "returned point meets.",
    kinds={"standard": _T51, "returned": _RETURNED},
    scores=_PLAIN.scoring.scores | {"R51": ("returned", 0)},
    has_best09=True,
)
_NOISY = _suite(
    "bbob-noisy",
    "noisy BBOB",
    _NOISY_SCORING,
    map(" ".join, product(_NOISY_BASES, _NOISES)),
    moderate=("moderate noise", range(101, 107)),
    severe=("severe noise", range(107, 122)),
    multimodal=("severe noise, multimodal", range(122, 131)),
)
_CONSTRAINED = _suite(
    "bbob-constrained",
    "constrained BBOB",
    _standard(
        "T41",
        _T41,
        "T41(b) is the share of COCO's 41 targets on the gap plus the violations, reached within b "
        "times n evaluations. One evaluation gives the objective and all constraints; cocopp "
        "counts that as two.",
    ),
    map(", m=".join, product(_CONSTRAINED_BASES, _CONSTRAINT_COUNTS)),
    separable=("separable", range(1, 19)),
    high=("high conditioning", range(19, 43)),
    multimodal=("multimodal", range(43, 55)),
)

BIOBJ = "bbob-biobj"
_PAIRED = (
    "Sphere", "Ellipsoid", "Sector", "Rosenbrock", "Ridge", "Powers", "Rastrigin", "Schaffer",
    "Schwefel", "Gallagher",
)  # fmt: skip
_KINDS = ("separable", "moderate", "ill-conditioned", "multimodal", "weakly structured")
_PAIRS = list(combinations_with_replacement(range(len(_PAIRED)), 2))  # each kind has two functions
_VOLUME_GAPS = (
    *(10 ** (-k / 10) for k in range(51)),
    0.0,
    *(-(10 ** (k / 5 - 5)) for k in range(6)),
)
_T58 = Targets(
    "the 58 standard targets", "share of the 58 targets", Levels.GAPS, _VOLUME_GAPS, False
)
_BIOBJ = replace(
    _PLAIN,
    name=BIOBJ,
    title="bi-objective BBOB",
    functions={
        f: Function(f"{_PAIRED[i]} / {_PAIRED[j]}", f"pair{i // 2 + 1}{j // 2 + 1}")
        for f, (i, j) in enumerate(_PAIRS, start=1)
    },
    groups={"all": "all functions"}
    | {f"pair{i // 2 + 1}{j // 2 + 1}": f"{_KINDS[i // 2]} / {_KINDS[j // 2]}" for i, j in _PAIRS},
    scoring=replace(
        _standard(
            "T58",
            _T58,
            "T58(b) is the share of COCO's 58 targets reached within b times n evaluations. They "
            "are gaps to the best known hypervolume, between the ideal point and the nadir.",
        ),
        usual_targets=(1, 0.1, 1e-2, 1e-3, 1e-5),
    ),
    usual_instances=tuple(range(1, 11)),
    last_instance=10,  # COCO has no best hypervolume for later ones
)

_BOX = (-5.0, 5.0)
_PAPERS_INSTANCES = (*range(1, 6), *range(71, 81))  # COCO's when the paper was written
_RECENT_INSTANCES = (*range(1, 6), *range(101, 111))
_MIXED, _LARGE = (5, 10, 20, 40, 80, 160), (20, 40, 80, 160, 320, 640)
_SUITES = (
    replace(_PLAIN, scoring=_PAPERS_SCORING, usual_instances=_PAPERS_INSTANCES, usual_box=_BOX),
    replace(_NOISY, usual_box=_BOX),
    replace(_PLAIN, name="bbob-mixint", title="mixed-integer BBOB", dimensions=_MIXED),
    _CONSTRAINED,
    replace(_BIOBJ, usual_box=_BOX),
    replace(_PLAIN, name="bbob-boxed", title="boxed BBOB", usual_instances=_RECENT_INSTANCES),
    replace(
        _PLAIN,
        name="bbob-largescale",
        title="large-scale BBOB",
        dimensions=_LARGE,
        usual_dimensions=(20,),
    ),
)
COCO_SUITES = {suite.name: suite for suite in _SUITES}
