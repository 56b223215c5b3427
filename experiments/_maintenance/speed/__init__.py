"""Speed benchmarks: `python -m trego.experiments._maintenance.speed`."""
