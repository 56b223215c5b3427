"""Turn hitting times into scores, tables and verdicts on the paper."""
