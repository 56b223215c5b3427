"""The solver of walk.c in Python. Both give the same runs: run-suite --solver walk.py:walk"""

import numpy as np


def walk(objective, bounds, budget, seed):
    (lower, upper), state, draws = bounds.T, seed, np.empty(len(bounds))
    best = least = None
    for calls in range(budget):
        for i in range(len(bounds)):
            state = state * 48271 % 2147483647
            draws[i] = state / 2147483647 - 0.5
        x = best + (upper - lower) * draws / 5 if calls else (lower + upper) / 2
        value = objective(x)
        if not calls or value < least:
            best, least = x, value
