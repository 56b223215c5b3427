"""COCO's nine functions, each under six sets of constraints."""

from .coco import CocoSuite
from .suite import Feature


class BbobConstrained(CocoSuite):
    name = "bbob-constrained"
    functions = tuple(range(1, 55))

    def features(self, function: int) -> set[Feature]:
        return {"constraints"}
