"""COBYQA, from scipy."""

from trego._base.types import Array

from ..rival import Feature, Rival, step_size
from ._scipy import Scaled, restarted


def _once(view: Scaled, start: Array) -> None:
    options = {"initial_tr_radius": step_size(view.box), "maxfev": view.budget}
    view.rounding = 1e-15  # it works a point out anew for the constraints, and loses the last bit
    view.minimize("COBYQA", start, options)


RIVAL = Rival(restarted(_once), supports={Feature.CONSTRAINTS}, other_revision=2)
