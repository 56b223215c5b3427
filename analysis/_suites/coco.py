"""The suites that vary BBOB's 24 functions, and have only the standard targets."""

from .bbob import BBOB
from .suite import STANDARD, STANDARD_TARGETS, Suite


class StandardSuite(Suite):
    method = "T51(b) is the share of COCO's 51 targets reached within b times n evaluations."
    function_names = BBOB.function_names
    groups = BBOB.groups
    kinds = {"standard": STANDARD}
    shown_kinds = ("standard",)
    scores = {f"T51({b})": ("standard", b) for b in (10, 20, 50)}
    last_scores = {"T51": "standard"}

    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        return STANDARD_TARGETS
