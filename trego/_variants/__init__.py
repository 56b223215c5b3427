"""The ways of steering a run: algorithm_1, diceoptim, trike and plus.

A variant is a rule, an initial design and a planner. rule.py, design.py and planner.py say what
those are, and hold what the paper's variants share. assembly.py puts a variant together.
"""
