"""Read a study: which solvers run on which problems, as jobs."""
