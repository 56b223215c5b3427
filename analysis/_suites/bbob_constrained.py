"""COCO's nine functions, each under six sets of constraints."""

from itertools import product

from .suite import STANDARD_TARGETS, Group, Kind, Suite

_BASES = (
    "Sphere", "Ellipsoid, sep.", "Linear slope", "Ellipsoid", "Discus", "Bent cigar",
    "Diff. powers", "Rastrigin, sep.", "Rastrigin",
)  # fmt: skip
_CONSTRAINTS = ("1", "3", "9", "9+3n/4", "9+3n/2", "9+9n/2")
_NAMES = (f"{base}, m={count}" for base, count in product(_BASES, _CONSTRAINTS))
_FUNCTIONS = tuple(range(1, 55))


class BbobConstrained(Suite):
    name = "bbob-constrained"
    title = "constrained BBOB"
    method = (
        "T41(b) is the share of COCO's 41 targets on the gap plus the violations, reached within b "
        "times n evaluations. One evaluation gives the objective and all constraints; cocopp "
        "counts that as two."
    )
    dimensions = (2, 3, 5, 10, 20, 40)
    function_names = dict(zip(_FUNCTIONS, _NAMES, strict=True))
    groups = {
        "all": Group("all functions", _FUNCTIONS),
        "separable": Group("separable", _FUNCTIONS[:18]),
        "high": Group("high conditioning", _FUNCTIONS[18:42]),
        "multimodal": Group("multimodal", _FUNCTIONS[42:]),
    }
    kinds = {"standard": Kind("the 41 standard targets", "share of the 41 targets")}
    shown_kinds = ("standard",)
    scores = {f"T41({b})": ("standard", b) for b in (10, 20, 50)}
    last_scores = {"T41": "standard"}

    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        return STANDARD_TARGETS[:41]
