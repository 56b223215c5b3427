"""The public `run_suite`, and the handling of requests that it shares with the commands."""
