"""Settings combine a rule, a design and a model freely. Here the three are picked, once."""

from collections.abc import Callable
from dataclasses import dataclass

from .._models.model import Model
from .._problem.definition import Definition
from .._settings import Settings, name_of
from .algorithm_1 import Algorithm1
from .design import Designer
from .diceoptim import DiceOptim
from .fit.planner import FitPlanner, ForwardDesigner
from .fit.rule import FitRule
from .front.design import StarDesigner
from .front.planner import FrontPlanner
from .front.rule import FrontRule
from .names import is_plus
from .planner import LocalGpPlanner, PaperPlanner, Planner
from .plus.constrained import ConstrainedPlanner
from .plus.design import AxisDesigner
from .plus.planner import IntegerPlanner, PlusPlanner
from .plus.rule import PlusRule
from .rule import Rule
from .trike import Trike

RULES: dict[str, type[Rule]] = {
    "trego": Algorithm1,
    "diceoptim": DiceOptim,
    "trike": Trike,
    "plus": PlusRule,
}
DESIGNERS: dict[str, type[Designer]] = {"maximin": Designer, "axes": AxisDesigner}
PLANNERS: dict[str, Callable[[Settings, int, Model | None], Planner]] = {
    "single": PaperPlanner,
    "local": LocalGpPlanner,
    "plus": PlusPlanner,
}


@dataclass(frozen=True, kw_only=True)
class Variant:
    rule: Rule
    designer: Designer
    planner: Planner


def assemble(
    settings: Settings, definition: Definition, surrogate: Model | None, *, with_residuals: bool
) -> Variant:
    constraints, dimension = definition.constraints, definition.variables.dimension
    n = max(dimension, 1)
    if (objectives := definition.outputs.objectives) > 1:
        if not is_plus(settings):
            raise ValueError(
                f"the variant {name_of(settings)} has one objective; for objectives={objectives}, "
                "leave variant out, or use plus"
            )
        return Variant(
            rule=FrontRule(settings, n),
            designer=(StarDesigner if settings.design == "axes" else Designer)(
                constraints, dimension
            ),
            planner=FrontPlanner(settings, n, objectives, surrogate),
        )
    if with_residuals:
        designer = ForwardDesigner if settings.design == "axes" else Designer
        return Variant(
            rule=FitRule(settings, n),
            designer=designer(constraints, dimension),
            planner=FitPlanner(settings, n),
        )
    planners = PLANNERS
    if definition.outputs.constraints:
        planners = PLANNERS | {"plus": ConstrainedPlanner}
    elif definition.variables.has_integers:
        planners = PLANNERS | {"plus": IntegerPlanner}
    return Variant(
        rule=RULES[settings.rule](settings, n),
        designer=DESIGNERS[settings.design](constraints, dimension),
        planner=planners[settings.model](settings, n, surrogate),
    )
