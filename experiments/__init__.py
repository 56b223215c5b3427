"""Turn a study into jobs, run them, keep the runs and write COCO logs. Use `run-suite`."""
