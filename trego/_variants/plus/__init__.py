"""Our own variant. docs/plus.md says how it works, and what each part is worth."""

REVISION = 11  # raise it whenever the points that `plus` asks change
