"""The maintainers' scripts, which `make` calls. They are not part of the package."""
