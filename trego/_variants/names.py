"""The named variants."""

import re

from .._settings import Settings
from . import algorithm_1, diceoptim, plus, trike

_VARIANTS = algorithm_1.NAMED | diceoptim.NAMED | plus.NAMED | trike.NAMED
DEFAULT = "plus"
NAMES = (*_VARIANTS, "glG-L")


def variant_named(name: str) -> tuple[str, Settings]:
    """The usual spelling and the settings of a name given in any letter case."""
    lowered = name.strip().lower()
    for known, settings in _VARIANTS.items():
        if known.lower() == lowered:
            return known, settings
    if match := re.fullmatch(r"gl(\d{1,6})-(\d{1,6})", lowered):
        global_steps, local_steps = int(match[1]), int(match[2])
        settings = Settings(global_steps=global_steps, local_steps=local_steps)
        return f"gl{global_steps}-{local_steps}", settings
    raise ValueError(f"variant must be one of {', '.join(NAMES)}, or a Settings; got {name!r}")


def revision_of(settings: Settings) -> int:
    """The paper's variants keep their points, and so their first revision."""
    has_part_of_plus = "plus" in (settings.rule, settings.model) or settings.design == "axes"
    return plus.REVISION if has_part_of_plus else 1


def as_settings(variant: str | Settings) -> Settings:
    return variant if isinstance(variant, Settings) else variant_named(str(variant))[1]
