"""The main iteration, in loop.py, and the steps that it takes with and without categories."""
