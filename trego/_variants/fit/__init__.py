"""`plus` for a sum of squares whose residuals are known. docs/fitting.md says how it works."""
