"""COBYLA, from scipy."""

from trego._base.types import Array

from ..rival import Feature, Rival, step_size
from ._scipy import Scaled, restarted

_LAST_RADIUS = 1e-8  # of the first radius; scipy's default stops short of COCO's targets


def _once(view: Scaled, start: Array) -> None:
    radius = step_size(view.box)
    options = {"rhobeg": radius, "tol": _LAST_RADIUS * radius, "maxiter": view.budget}
    view.minimize("COBYLA", start, options)


RIVAL = Rival(restarted(_once), supports={Feature.CONSTRAINTS})
