"""The rivals. Each public file is the solver of its name, and sets RIVAL."""
