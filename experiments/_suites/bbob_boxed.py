"""COCO's 24 functions with hard bounds, and with optima that may lie close to them."""

from .coco import CocoSuite


class BbobBoxed(CocoSuite):
    name = "bbob-boxed"
    functions = tuple(range(1, 25))
    usual_instances = (*range(1, 6), *range(101, 111))
