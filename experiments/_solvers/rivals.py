"""The solvers that come with the harness, beside the variants: what each needs and supports."""

from dataclasses import KW_ONLY, dataclass, field

from .._suites.suite import Feature


@dataclass(frozen=True)
class Rival:
    function: str
    packages: dict[str, str] = field(default_factory=dict)  # optional packages, by import name
    _: KW_ONLY
    supports: tuple[Feature, ...] = ()
    revision: int = 1  # raise it whenever the solver's points change


_EVERYTHING: tuple[Feature, ...] = ("noise", "integers", "categories", "constraints", "batches")
_CMA, _OPTUNA, _TORCH = {"cma": "cma"}, {"optuna": "optuna"}, {"torch": "torch"}
RIVALS = {
    "random": Rival("basic:random_search", supports=_EVERYTHING),
    "nomad": Rival("nomad:nomad", {"PyNomad": "PyNomadBBO"}, supports=("integers", "constraints")),
    "lq-cma": Rival("lq_cma:lq_cma", _CMA, supports=("noise", "integers", "batches"), revision=2),
    "slsqp-lq-cma": Rival("lq_cma:slsqp_lq_cma", _CMA),
    "bads": Rival("bads:bads", {"pybads": "PyBADS"}, supports=("noise",)),
    "bobyqa": Rival("bobyqa:bobyqa", {"pybobyqa": "Py-BOBYQA"}, supports=("noise",)),
    "cobyqa": Rival("scipy_methods:cobyqa", supports=("constraints",)),
    "cobyla": Rival("scipy_methods:cobyla", supports=("constraints",)),
    "slsqp": Rival("scipy_methods:slsqp", supports=("constraints",)),
    "direct": Rival("direct:direct"),
    "tpe": Rival("optuna_samplers:tpe", _OPTUNA, supports=_EVERYTHING),
    "optuna-gp": Rival("optuna_samplers:optuna_gp", _OPTUNA | _TORCH, supports=_EVERYTHING),
    "botorch": Rival("botorch_gp:botorch", _TORCH | {"botorch": "botorch"}, supports=_EVERYTHING),
    "egobox": Rival(
        "egobox_trego:egobox_trego", {"egobox": "egobox"}, supports=("integers", "constraints")
    ),
    "turbo": Rival("turbo:turbo"),
}


def rivals_supporting(feature: Feature) -> list[str]:
    return [name for name, rival in RIVALS.items() if feature in rival.supports]
