"""COCO's 24 functions in up to 640 variables, where their rotations are made of blocks."""

from .coco import CocoSuite


class BbobLargescale(CocoSuite):
    name = "bbob-largescale"
    dimensions = (20, 40, 80, 160, 320, 640)
    usual_dimensions = (20,)
    functions = tuple(range(1, 25))
