"""Design the lightest cantilever of five hollow sections that is stiff enough.

The problem is from Svanberg (1987), and its least weight is 1.340. As with a real simulator, one
call gives both the weight and the constraint.
"""

import numpy as np

import trego
from trego.analysis import plot_convergence


def simulate(heights):
    weight = 0.0624 * heights.sum()
    deflection = (np.array([61, 37, 19, 7, 1]) / heights**3).sum()
    return weight, [deflection - 1]  # a design is feasible where this is at most 0


result = trego.minimize(simulate, [(1, 10)] * 5, budget=150, outcome_constraints=1)
plot_convergence(result).figure.savefig("cantilever.png")

print(f"The lightest stiff beam weighs {result.fun:.4f}, with the heights {result.x.round(2)}.")
assert result.success and result.fun < 1.4
