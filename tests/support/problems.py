"""A user's own suite."""

import numpy as np

from trego.experiments import Problem


def bowl(x, at=0.3):
    return float(np.sum((x - at) ** 2))


def problems():
    return [
        Problem("bowl", bowl, [(-1, 2)] * 2, best=0, x0=[1, 1]),
        Problem("peak <b>", lambda x: 5 - bowl(x), [(-1, 2)] * 3, maximize=True),
        Problem("rates", lambda x: bowl(np.log10(x), -4), [(1e-6, 1)] * 2, 0, log_scale=True),
        Problem("counts", bowl, [(0, 9), (0, 1)], args=(3,), integrality=[True, False]),
        Problem(
            "fenced", lambda x: (bowl(x), [1 - x[0]]), [(-1, 2)] * 2, 0.49, outcome_constraints=1
        ),
    ]
