"""`plus` on the sum of squares alone, which shows what the residuals are worth."""

from trego._base.types import Array
from trego._settings import Settings
from trego._variants.names import revision_of

from ..objective import Objective
from ..rival import Feature, Rival
from ..variant import run_variant

_PLUS = Settings.of("plus")


def plus_on_the_sum(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    objective.residuals = None
    return run_variant(objective, bounds, budget, seed, _PLUS)


RIVAL = Rival(
    plus_on_the_sum,
    supports=set(Feature),
    revision=revision_of(_PLUS, is_plain=True),
    other_revision=revision_of(_PLUS, is_plain=False),
    ignores_budget=True,
    uses_our_gp=True,
)
