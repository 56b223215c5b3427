"""The front door: `run_suite`, and the requests that it shares with the commands."""
