"""What all three packages share: a problem, an outcome, a run, a suite, and a folder of runs.

The fields of a stored structure are the keys of its format. A new field needs a default that gives
the meaning of the formats before it, and any other change needs a step in `migrations.py`.
"""
