"""The parts of `plus` as values, so that its ablation can switch each one off."""

from dataclasses import asdict, dataclass, field

from ..._models.metric_gp import Learning
from ..._settings import Settings


@dataclass(frozen=True, kw_only=True)
class Parts:
    learning: Learning = field(default_factory=Learning)
    converged_sigma: float = 1e-8
    # A region ends if its recent steps gain less than this share of its gap to the best value.
    hopeless_pace: float = 0.05
    has_greedy_start: bool = True
    has_global_ei: bool = True
    has_funnel: bool = True


@dataclass(frozen=True, kw_only=True)
class _WithParts(Settings):
    """Settings that carry parts. Only the ablation changes those, and no checkpoint holds them."""

    parts: Parts = field(default_factory=Parts)


# For each part that the ablation can switch off, the parts with that one off.
WITHOUT = {
    "metric": Parts(learning=Learning(metric_rate=0.0)),
    "scaling": Parts(learning=Learning(scaling_rate=0.0)),
    "levelling": Parts(learning=Learning(levelling=0.0)),
    "warping": Parts(learning=Learning(warps=False)),
    "funnel": Parts(has_funnel=False),
    "global EI": Parts(has_global_ei=False),
    "greedy start": Parts(has_greedy_start=False),
    "restarts": Parts(converged_sigma=0.0, hopeless_pace=0.0),
}


def plus_with(parts: Parts) -> Settings:
    return _WithParts(**asdict(Settings.of("plus")), parts=parts)


def parts_of(settings: Settings) -> Parts:
    return settings.parts if isinstance(settings, _WithParts) else Parts()
