"""BBOB's 24 functions with hard bounds."""

from .coco import StandardSuite


class BbobBoxed(StandardSuite):
    name = "bbob-boxed"
    title = "boxed BBOB"
    dimensions = (2, 3, 5, 10, 20, 40)
