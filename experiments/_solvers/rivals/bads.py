"""BADS (Acerbi and Ma, 2017), from PyBADS."""

import logging

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import Feature, Found, Rival, common_start, plausible, restarting


def bads(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    from pybads import BADS

    logging.getLogger("BADS").disabled = True

    def search(start: Array, start_seed: int) -> Found:
        options = {
            "display": "off",
            "uncertainty_handling": objective.noisy,
            # With noise BADS spends its last evaluations on choosing a point, so it must know
            # how many are left.
            "max_fun_evals": objective.remaining if objective.noisy else budget,
            "random_seed": start_seed,
        }
        result = BADS(objective, start, *bounds.T, *plausible(bounds), options=options).optimize()
        return Found(float(result["fval"]), np.ravel(result["x"]))

    return restarting(search, objective, bounds, seed, first=common_start(objective, bounds))


RIVAL = Rival(bads, {"pybads": "PyBADS"}, {Feature.NOISE}, other_revision=2)
