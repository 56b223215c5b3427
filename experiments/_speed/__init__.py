"""Speed benchmarks: `python -m trego.experiments._speed`."""
