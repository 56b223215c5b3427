"""COCO's 30 noisy functions: ten, each with three kinds of noise."""

from itertools import product

from . import cocopp
from .suite import RETURNED, STANDARD, STANDARD_TARGETS, Array, Group, Kind, Suite

_BASES = (
    "Sphere, mild", "Rosenbrock, mild", "Sphere,", "Rosenbrock,", "Step ellipsoid,", "Ellipsoid,",
    "Different powers,", "Schaffer F7,", "Griewank-Rosen.,", "Gallagher,",
)  # fmt: skip
_NAMES = map(" ".join, product(_BASES, ("Gauss", "uniform", "Cauchy")))
_FUNCTIONS = tuple(range(101, 131))


class BbobNoisy(Suite):
    name = "bbob-noisy"
    title = "noisy BBOB"
    method = (
        "On the noisy suite, T51(b) is the share of COCO's 51 targets that the true value of some "
        "point met within b times n evaluations. R51 is the share that the true value of the "
        "returned point meets."
    )
    dimensions = (2, 3, 5, 10, 20, 40)
    function_names = dict(zip(_FUNCTIONS, _NAMES, strict=True))
    groups = {
        "all": Group("all functions", _FUNCTIONS),
        "moderate": Group("moderate noise", _FUNCTIONS[:6]),
        "severe": Group("severe noise", _FUNCTIONS[6:21]),
        "multimodal": Group("severe noise, multimodal", _FUNCTIONS[21:]),
    }
    kinds = {"standard": STANDARD, RETURNED: Kind("the returned point", STANDARD.axis_label)}
    shown_kinds = ("standard",)
    scores = {f"T51({b})": ("standard", b) for b in (10, 20, 50)} | {"R51": (RETURNED, 0)}
    last_scores = {"T51": "standard"}
    usual_box = (-5, 5)

    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        return STANDARD_TARGETS

    def reference_hits(self, kind: str, dimension: int, function: int) -> Array | None:
        if kind == RETURNED:
            return None
        return cocopp.best09_hits(self.name, (dimension, function), STANDARD_TARGETS)
