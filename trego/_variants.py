"""The named variants."""

import re

from ._settings import Settings

_VARIANTS = {
    "gl1-1": Settings(),
    "gl1-4": Settings(local_steps=4),
    "smV0": Settings(initial_volume=0.1),
    "lgV0": Settings(initial_volume=0.4),
    "fstC": Settings(beta=0.5),
    "fstCsmV0": Settings(beta=0.5, initial_volume=0.1),
    "locGP": Settings(model="local"),
    "ego": Settings(local_steps=0),
    "diceoptim": Settings(rule="diceoptim", local_steps=4, rho_factor=1e-4),
    "plus": Settings(
        rule="plus",
        design="axes",
        model="plus",
        local_steps=4,
        beta=0.8,
        gamma=4.0,
        d_max=2.0,
        rho_factor=1e-8,
    ),
    "trike": Settings(rule="trike", global_steps=0),
}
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


def as_settings(variant: str | Settings) -> Settings:
    return variant if isinstance(variant, Settings) else variant_named(str(variant))[1]
