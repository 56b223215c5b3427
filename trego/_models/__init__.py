"""The surrogate models. model.py says what a planner asks of one."""
