"""The values of a result's `status`."""

FOUND, NO_VALUE, INFEASIBLE, INTERRUPTED = range(4)
