"""From a plan to the next point: new, feasible, and away from failures."""
