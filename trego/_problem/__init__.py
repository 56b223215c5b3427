"""The user's variables and constraints, and what has been evaluated."""
