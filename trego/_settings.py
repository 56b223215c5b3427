"""What distinguishes one variant from another."""

import math
import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, get_args, get_type_hints


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of Algorithm 1. The defaults are the paper's, the variant `gl1-1`.

    To change a setting of another variant, such as `plus`, use `Settings.of`.

    Attributes:
        global_steps: G, the global steps that open an iteration.
        local_steps: L, the local steps taken when the global ones fail.
        beta: The factor by which a failure shrinks the radius sigma.
        gamma: The factor by which a success grows sigma; None means 1 / beta.
        initial_volume: The first region's share of the box.
        d_min: No local point is nearer to the centre than d_min * sigma.
        d_max: No local point is further from the centre than d_max * sigma.
        rho_factor: c in the sufficient decrease rho = c * sigma**q.
        rho_power: q in the sufficient decrease rho = c * sigma**q.
        rule: How the region moves, grows and shrinks: "trego", "diceoptim", "trike" or "plus".
        design: "maximin" is a Latin hypercube, and "axes" steps along each axis from the centre.
        model: "single" is the paper's GP of all points, "local" adds a GP of the points in the
            region, and "plus" takes the models of `plus`.
        local_acquisition: Local steps optimize expected improvement ("ei"), the mean ("mean") or
            a lower confidence bound ("lcb").
        lcb_deviations: The bound is the mean less this many standard deviations.
        local_search: "bayesian" optimizes the acquisition, and "quadratic" minimizes a
            least-squares quadratic in place of a GP.
        restart_every_fit: Restart the likelihood search from a random point after every
            evaluation, as the paper does. Much slower.
    """

    global_steps: int = 1
    local_steps: int = 1
    beta: float = 0.9
    gamma: float | None = None
    initial_volume: float = 0.2
    d_min: float = 1e-6
    d_max: float = 1.0
    rho_factor: float = 1.0
    rho_power: float = 2.0
    rule: Literal["trego", "diceoptim", "trike", "plus"] = "trego"
    design: Literal["maximin", "axes"] = "maximin"
    model: Literal["single", "local", "plus"] = "single"
    local_acquisition: Literal["ei", "mean", "lcb"] = "ei"
    lcb_deviations: float = 2.0
    local_search: Literal["bayesian", "quadratic"] = "bayesian"
    restart_every_fit: bool = False

    @classmethod
    def of(cls, variant: str, **changes: Any) -> "Settings":
        """Return the settings of a named variant, with some of them changed.

        Args:
            variant: The variant's name in any letter case, such as `plus` or `gl1-4`.
            **changes: New values for any of the attributes, as in `Settings.of("plus", beta=0.7)`.
        """
        if unknown := sorted(changes.keys() - _STORED):
            raise ValueError(f"the settings are {', '.join(_STORED)}; got {', '.join(unknown)}")
        return cls(**_differences(usual_name(variant)) | changes)

    def __post_init__(self) -> None:
        self._check_count("global_steps")
        self._check_count("local_steps")
        if self.global_steps + self.local_steps == 0:
            raise ValueError("global_steps and local_steps cannot both be 0")
        self._check_between("beta", 0, 1)
        if self.gamma is not None:
            self._check_between("gamma", 1, math.inf)
        self._check_between("initial_volume", 0, math.inf)
        self._check_between("d_max", 0, math.inf)
        self._check_between("d_min", 0, self.d_max)
        self._check_between("rho_factor", 0, math.inf)
        self._check_between("rho_power", 1, 20)
        self._check_between("lcb_deviations", 0, math.inf)
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str) or value.lower() not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
            object.__setattr__(self, name, value.lower())
        if not isinstance(self.restart_every_fit, bool):
            raise ValueError(
                f"restart_every_fit must be true or false; got {self.restart_every_fit!r}"
            )

    def _check_count(self, name: str) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
            raise ValueError(f"{name} must be a whole number, 0 or more; got {value!r}")
        object.__setattr__(self, name, int(value))

    def _check_between(self, name: str, low: float, high: float) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
            raise ValueError(f"{name} must be a number in ({low:g}, {high:g}); got {value!r}")
        object.__setattr__(self, name, float(value))


_CHOICES = {
    name: get_args(hint)
    for name, hint in get_type_hints(Settings).items()
    if get_args(hint) and all(isinstance(choice, str) for choice in get_args(hint))
}

# How each named variant differs from the defaults. The first eight are the paper's Table 1.
_NAMED: dict[str, dict[str, Any]] = {
    "gl1-1": {},
    "gl1-4": {"local_steps": 4},
    "smV0": {"initial_volume": 0.1},
    "lgV0": {"initial_volume": 0.4},
    "fstC": {"beta": 0.5},
    "fstCsmV0": {"beta": 0.5, "initial_volume": 0.1},
    "locGP": {"model": "local"},
    "ego": {"local_steps": 0},
    "diceoptim": {"rule": "diceoptim", "local_steps": 4, "rho_factor": 1e-4},
    "plus": {
        "rule": "plus", "design": "axes", "model": "plus", "local_steps": 4, "beta": 0.8,
        "gamma": 4.0, "d_max": 2.0, "rho_factor": 1e-8,
    },
    "trike": {"rule": "trike", "global_steps": 0},
}  # fmt: skip
NAMES = (*_NAMED, "glG-L")
_RATIO = re.compile(r"gl(\d{1,6})-(\d{1,6})")


def usual_name(variant: str) -> str:
    """Return the usual spelling of a variant's name, which may be given in any letter case."""
    lowered = str(variant).strip().lower()
    if match := _RATIO.fullmatch(lowered):
        return f"gl{int(match[1])}-{int(match[2])}"
    if name := {name.lower(): name for name in _NAMED}.get(lowered):
        return name
    raise ValueError(f"variant must be one of {', '.join(NAMES)}, or a Settings; got {variant!r}")


def name_of(settings: Settings) -> str:
    """Return the name of the nearest variant with the same rule, and how the settings differ."""
    own, ratio = stored_settings(settings), f"gl{settings.global_steps}-{settings.local_steps}"
    changes = {
        name: [f"{key}={value!r}" for key, value in own.items() if value != getattr(named, key)]
        for name in [*_NAMED, ratio]
        if (named := Settings(**_differences(name))).rule == settings.rule
    }
    name = min(changes, key=lambda name: len(changes[name]))
    return f"{name} with {', '.join(changes[name])}" if changes[name] else name


def _differences(name: str) -> dict[str, Any]:
    if match := _RATIO.fullmatch(name):
        return {"global_steps": int(match[1]), "local_steps": int(match[2])}
    return _NAMED[name]


# Checkpoints and run folders hold these. A new setting must be added here, with a migration.
_STORED = (
    "global_steps", "local_steps", "beta", "gamma", "initial_volume", "d_min", "d_max",
    "rho_factor", "rho_power", "rule", "design", "model", "local_acquisition", "lcb_deviations",
    "local_search", "restart_every_fit",
)  # fmt: skip


def stored_settings(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in _STORED}
