"""The suites of problems. suite.py says what a suite is, and named.py finds one."""
