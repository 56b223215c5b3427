"""`plus` for several objectives. docs/fronts.md says how it works."""
