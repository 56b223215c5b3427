"""The command `trego-minimize`, for a problem that a TOML file describes."""
