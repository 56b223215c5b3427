"""What a model is, in model.py, and ours: two GPs, a regressor and a quadratic."""
