"""The parts that only `plus` uses. docs/plus.md says what each is worth."""
