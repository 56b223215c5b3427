"""Keep a run folder in step with its studies: its manifest, its budget and its logs."""
