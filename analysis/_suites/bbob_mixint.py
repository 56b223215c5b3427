"""BBOB's 24 functions, with integers for four fifths of their variables."""

from .coco import StandardSuite


class BbobMixint(StandardSuite):
    name = "bbob-mixint"
    title = "mixed-integer BBOB"
    dimensions = (5, 10, 20, 40, 80, 160)
