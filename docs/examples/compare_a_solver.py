"""Benchmark a simple evolution strategy against the published runs of today's solvers."""

import numpy as np

from trego.analysis import load
from trego.experiments import run_suite


def one_plus_one(objective, bounds, budget, seed):
    """This is the (1+1) evolution strategy with the one-fifth success rule."""
    rng, step = np.random.default_rng(seed), 2.0
    best = bounds.mean(axis=1)
    best_value = objective(best)
    while objective.remaining:
        x = np.clip(best + step * rng.standard_normal(len(best)), *bounds.T)
        if (value := objective(x)) < best_value:
            best, best_value, step = x, value, step * 1.5
        else:
            step /= 1.5**0.25


folder = run_suite(solvers=[one_plus_one], dimensions=5, instances="1-3", out="results/es")
results = load(folder, against="modern")

common = results.scores().query("`compared on` == 'common runs'")  # a slow rival ran fewer
scores = common.set_index("solver")["T51"].sort_values(ascending=False)
print("The share of COCO's 51 targets that each solver reaches in 250 evaluations:")
print(scores.round(3).to_string())
results.plot_ertd().figure.savefig("es.png")
assert 0 < scores["one_plus_one"] < scores["plus"]
