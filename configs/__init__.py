"""The built-in studies and figures, as TOML."""
