"""What every part stands on: array types, argument checks, limits, files and threads."""
