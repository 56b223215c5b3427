"""COCO's 24 noise-free functions."""

from functools import cache

from . import cocopp
from .published import authors_targets
from .suite import STANDARD, STANDARD_TARGETS, Array, Group, Kind, Suite

FUNCTION_NAMES = (
    "Sphere", "Ellipsoid, separable", "Rastrigin, separable", "Bueche-Rastrigin", "Linear slope",
    "Attractive sector", "Step ellipsoid", "Rosenbrock", "Rosenbrock, rotated", "Ellipsoid",
    "Discus", "Bent cigar", "Sharp ridge", "Different powers", "Rastrigin", "Weierstrass",
    "Schaffer F7", "Schaffer F7, ill-cond.", "Griewank-Rosenbrock", "Schwefel", "Gallagher, 101",
    "Gallagher, 21", "Katsuura", "Lunacek bi-Rastrigin",
)  # fmt: skip
FUNCTIONS = tuple(range(1, 25))
GROUPS = {
    "all": Group("all functions", FUNCTIONS),
    "separable": Group("separable", FUNCTIONS[:5]),
    "low": Group("low conditioning", FUNCTIONS[5:9]),
    "high": Group("high conditioning", FUNCTIONS[9:14]),
    "adequate": Group("multimodal, adequate structure", FUNCTIONS[14:19]),
    "weak": Group("multimodal, weak structure", FUNCTIONS[19:]),
}


_KINDS = {
    "paper": Kind("the paper's targets", "share of the paper's targets"),
    "standard": STANDARD,
    "authors": Kind("the authors' targets", "share of the authors' targets"),
}
_SCORES = {f"P({b})": ("paper", b) for b in (5, 10, 20, 30, 50)} | {"T51": ("standard", 50)}


class Bbob(Suite):
    name = "bbob"
    title = "BBOB"
    method = (
        "P(b) is the share of the paper's targets reached within b times n evaluations, and T51 "
        "that of COCO's 51 standard targets within 50n. best09 is the best of BBOB 2009 on each "
        "target, not one solver."
    )
    dimensions = (2, 3, 5, 10, 20, 40)
    function_names = dict(enumerate(FUNCTION_NAMES, start=1))
    groups = GROUPS
    kinds = _KINDS
    shown_kinds = ("paper", "standard")
    scores = _SCORES
    last_scores = {"P": "paper", "T51": "standard"}
    areas = {"P area": "paper", "area": "standard"}
    scores_short_studies = False  # so that the paper's studies have only their usual columns
    usual_box = (-5, 5)

    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        return _targets(kind, dimension, function)

    def reference_hits(self, kind: str, dimension: int, function: int) -> Array:
        return cocopp.best09_hits(
            self.name, (dimension, function), self.targets(kind, dimension, function)
        )


@cache
def _targets(kind: str, dimension: int, function: int) -> tuple[float, ...]:
    if kind == "authors":
        return authors_targets().get((dimension, function), ())
    if kind == "paper":
        with cocopp.quiet():
            return tuple(cocopp.run_length_targets()((function, dimension)))
    return STANDARD_TARGETS


BBOB = Bbob()
