"""The solvers of the harness: functions of (objective, bounds, budget, seed)."""
