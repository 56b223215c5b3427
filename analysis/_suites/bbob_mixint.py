"""BBOB's 24 functions, with integers for four fifths of their variables."""

from .bbob import BBOB
from .suite import STANDARD, STANDARD_TARGETS, Suite


class BbobMixint(Suite):
    name = "bbob-mixint"
    title = "mixed-integer BBOB"
    method = "T51(b) is the share of COCO's 51 targets reached within b times n evaluations."
    dimensions = (5, 10, 20, 40, 80, 160)
    function_names = BBOB.function_names
    groups = BBOB.groups
    kinds = {"standard": STANDARD}
    shown_kinds = ("standard",)
    scores = {f"T51({b})": ("standard", b) for b in (10, 20, 50)}
    last_scores = {"T51": "standard"}

    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        return STANDARD_TARGETS
