"""TREGO: trust-region Bayesian optimization of expensive functions."""
