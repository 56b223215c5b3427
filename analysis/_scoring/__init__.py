"""From hitting times to scores, tables and the verdicts on the paper."""
