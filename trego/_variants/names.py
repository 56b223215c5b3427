"""The default variant, and the revision of each."""

from .._settings import Settings, usual_name
from . import plus

DEFAULT = "plus"


def variant_named(name: str) -> tuple[str, Settings]:
    """Return the usual spelling and the settings of a name given in any letter case."""
    return usual_name(name), Settings.of(name)


def revision_of(settings: Settings, *, is_plain: bool) -> int:
    """Return the revision of a variant, which rises whenever the points that it asks change.

    A plain problem has no noise, no measured constraints and no failures. On those, the paper's
    variants have kept their points, and so are at revision 1.
    """
    has_part_of_plus = "plus" in (settings.rule, settings.model) or settings.design == "axes"
    return (plus.REVISION if has_part_of_plus else 1) + (0 if is_plain else 2)


def models_residuals(settings: Settings) -> bool:
    """Return whether a variant makes use of residuals. The others see their sum of squares."""
    has_both_phases = min(settings.global_steps, settings.local_steps) > 0
    return is_plus(settings) and has_both_phases


def is_plus(settings: Settings) -> bool:
    """Return whether a variant has the rule and the models of `plus`, as a front needs."""
    return settings.rule == settings.model == "plus" and settings.local_search == "bayesian"


def as_settings(variant: str | Settings) -> Settings:
    return variant if isinstance(variant, Settings) else Settings.of(variant)
