"""What stands behind `trego.optuna.TregoSampler`. Importing its modules needs Optuna."""
