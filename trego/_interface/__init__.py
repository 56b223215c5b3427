"""The front door: check the arguments, call the function, store the run."""
