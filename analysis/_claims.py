"""The paper's eleven claims, each as differences of scores that should be positive or near 0."""

from collections.abc import Sequence
from dataclasses import dataclass

from ._data import GROUPS
from ._scores import Score

LEVEL = 0.02  # "hardly matters" and "level with": the whole interval lies within this


@dataclass(frozen=True)
class Gap:
    """One solver's score less another's."""

    ahead: str
    behind: str
    dimension: int
    score: Score
    groups: Sequence[str] = ("all",)

    @property
    def functions(self) -> list[int]:
        return [function for group in self.groups for function in GROUPS[group][1]]

    def __str__(self) -> str:
        since, budget = self.score.since, self.score.budget
        score = f"A({since:g}, {budget:g})" if since else f"P({budget:g})"
        groups = (
            "" if self.groups == ("all",) else ", " + " + ".join(GROUPS[g][0] for g in self.groups)
        )
        return f"{self.ahead} over {self.behind}, {score}, n = {self.dimension}{groups}"


@dataclass(frozen=True)
class Check:
    gap: Gap
    exceeds: Gap | None = None  # the gap should be larger than this one, and not just than 0
    is_level: bool = False

    def __str__(self) -> str:
        if self.exceeds:
            return f"({self.gap}) exceeds ({self.exceeds})"
        return f"{self.gap}: within ±{LEVEL}" if self.is_level else str(self.gap)


@dataclass(frozen=True)
class Claim:
    study: str
    text: str
    checks: Sequence[Check]


def _mean(since: float, budget: float) -> Score:
    return Score("paper", budget, since)


def _at(budget: float) -> Score:
    return Score("paper", budget)


# Every design has ended by 4n.
_SHORT, _LONG = _mean(4, 30), _mean(4, 50)
_LOCAL, _GLOBAL = ("gl1-4", "gl1-10"), ("gl4-1", "gl10-1")
_UNIMODAL, _MULTIMODAL = ("low", "high"), ("adequate", "weak")
_REGIONS, _FAST = ("gl1-4", "trike"), ("fstC", "fstCsmV0")
_TWO, _THREE = (2, 5), (2, 5, 10)

# fmt: off
CLAIMS = (
    Claim("ablation", "gl1-4 and gl1-10 beat gl4-1 and gl10-1.", [
        Check(Gap(a, b, n, _SHORT)) for n in _TWO for a in _LOCAL for b in _GLOBAL
    ]),
    Claim("ablation", "gl1-4 and gl1-10 slightly beat gl1-1, more so in higher dimension.", [
        *(Check(Gap(a, "gl1-1", n, _SHORT)) for n in _TWO for a in _LOCAL),
        *(Check(Gap(a, "gl1-1", 5, _SHORT), Gap(a, "gl1-1", 2, _SHORT)) for a in _LOCAL),
    ]),
    Claim("ablation", "That gain comes from the two unimodal groups; on weak structure gl10-1 is "
          "best on average.", [
        *(Check(Gap(a, "gl1-1", 5, _SHORT, _UNIMODAL),
                Gap(a, "gl1-1", 5, _SHORT, ("separable", *_MULTIMODAL))) for a in _LOCAL),
        *(Check(Gap("gl10-1", b, 5, _SHORT, ("weak",))) for b in ("gl4-1", "gl1-1", *_LOCAL)),
    ]),
    Claim("ablation", "The first radius and the contraction factor hardly matter overall.", [
        Check(Gap(a, "gl1-1", n, _SHORT), is_level=True)
        for n in _TWO for a in ("smV0", "lgV0", *_FAST)
    ]),
    Claim("ablation", "locGP helps a little on groups 1 and 2 and hurts much on group 3.", [
        *(Check(Gap("locGP", "gl1-1", 5, _SHORT, (group,))) for group in ("separable", "low")),
        Check(Gap("gl1-1", "locGP", 5, _SHORT, ("high",))),
    ]),
    Claim("ablation", "Fast contraction helps early on group 5 and loses by the end.", [
        *(Check(Gap(a, "gl1-1", 5, _mean(4, 15), ("weak",))) for a in _FAST),
        *(Check(Gap("gl1-1", b, 5, _at(30), ("weak",))) for b in _FAST),
    ]),
    Claim("comparison", "TREGO and TRIKE beat EGO at every budget past the design, by more as n "
          "grows.", [
        *(Check(Gap(a, "ego", n, _mean(*span)))
          for a in _REGIONS for n in _THREE for span in ((4, 10), (10, 20), (20, 50))),
        *(Check(Gap(a, "ego", high, _LONG), Gap(a, "ego", low, _LONG))
          for a in _REGIONS for low, high in ((2, 5), (5, 10))),
    ]),
    Claim("comparison", "TRIKE is level with TREGO overall, ahead on high conditioning, behind on "
          "multimodal functions.", [
        *(Check(Gap("trike", "gl1-4", n, _LONG), is_level=True) for n in _THREE),
        *(Check(Gap("trike", "gl1-4", n, _LONG, ("high",))) for n in (5, 10)),
        *(Check(Gap("gl1-4", "trike", n, _LONG, _MULTIMODAL)) for n in (5, 10)),
    ]),
    Claim("comparison", "NOMAD leads under 20n and TREGO after; NOMAD is strong on multimodal "
          "functions.", [
        *(Check(Gap("nomad", "gl1-4", n, _mean(1, 20))) for n in _THREE),
        *(Check(Gap("gl1-4", "nomad", n, _mean(20, 50))) for n in _THREE),
        *(Check(Gap("nomad", "gl1-4", n, _LONG, _MULTIMODAL)) for n in (5, 10)),
    ]),
    Claim("comparison", "SMAC leads at first and is passed before 10n. MCS starts well and falls "
          "behind.", [
        *(Check(Gap(a, "gl1-4", n, _mean(1, 3))) for a in ("SMAC-BBOB", "MCS") for n in _THREE),
        *(Check(Gap("gl1-4", "SMAC-BBOB", n, _at(10))) for n in _THREE),
        *(Check(Gap("gl1-4", "MCS", n, _mean(20, 50))) for n in _THREE),
    ]),
    Claim("comparison", "DTS-CMA trails under 20n and leads at large budgets for n = 10.", [
        *(Check(Gap("gl1-4", "DTS-CMA-ES", n, _mean(4, 20))) for n in _THREE),
        Check(Gap("DTS-CMA-ES", "gl1-4", 10, _at(50))),
    ]),
)
# fmt: on
