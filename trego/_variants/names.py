"""The default variant, and the revision of each."""

from .._settings import Settings, usual_name
from . import plus

DEFAULT = "plus"


def variant_named(name: str) -> tuple[str, Settings]:
    """The usual spelling and the settings of a name given in any letter case."""
    return usual_name(name), Settings.of(name)


def revision_of(settings: Settings, *, is_plain: bool) -> int:
    """On plain problems, without noise or measured constraints, the paper's keep their points."""
    has_part_of_plus = "plus" in (settings.rule, settings.model) or settings.design == "axes"
    return (plus.REVISION if has_part_of_plus else 1) + (not is_plain)


def as_settings(variant: str | Settings) -> Settings:
    return variant if isinstance(variant, Settings) else Settings.of(variant)
