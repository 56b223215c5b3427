"""COCO's 24 functions with integers for the first four fifths of their variables."""

from .coco import CocoSuite
from .suite import Feature


class BbobMixint(CocoSuite):
    name = "bbob-mixint"
    dimensions = (5, 10, 20, 40, 80, 160)
    functions = tuple(range(1, 25))

    def features(self, function: int) -> set[Feature]:
        return {"integers"}
