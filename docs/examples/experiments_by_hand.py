"""Plan laboratory experiments four at a time, with days between asking and telling.

Each pass of the loop could be a program of its own, since all that is known lies in the file.
"""

from pathlib import Path

import numpy as np

import trego

NOTEBOOK = Path("reaction.npz")
SPACE = {
    "temperature": trego.Integer(40, 120, step=5),
    "catalyst": trego.Real(0.1, 2.0, step=0.1),
    "solvent": trego.Categorical(["water", "ethanol", "acetone"]),
}


def measure_yield(temperature, catalyst, solvent):
    """This stands in for the laboratory."""
    best_temperature = {"water": 95, "ethanol": 70, "acetone": 55}[solvent]
    mean = 80 - ((temperature - best_temperature) / 8) ** 2 - 20 * (catalyst - 1.2) ** 2
    return mean + 8 * (solvent == "ethanol") + np.random.default_rng().normal(0, 1)


if not NOTEBOOK.exists():
    trego.Optimizer(SPACE, maximize=True, noisy=True).save(NOTEBOOK)

for _ in range(10):
    optimizer = trego.Optimizer.load(NOTEBOOK)
    for point in optimizer.pending:
        optimizer.tell(point, measure_yield(**point))
    print("Next, run", *optimizer.ask(4), sep="\n  ")
    optimizer.save(NOTEBOOK)

result = optimizer.result()
print(f"The best yield so far is about {result.fun:.1f}, at {result.x}.")
assert result.fun > 70
