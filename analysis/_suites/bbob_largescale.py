"""BBOB's 24 functions in up to 640 variables."""

from .coco import StandardSuite


class BbobLargescale(StandardSuite):
    name = "bbob-largescale"
    title = "large-scale BBOB"
    dimensions = (20, 40, 80, 160, 320, 640)
