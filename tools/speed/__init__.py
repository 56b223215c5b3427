"""Speed benchmarks: `python -m tools.speed`."""
