"""A solver's runs as the analysis holds them, and the targets that they are scored on."""
