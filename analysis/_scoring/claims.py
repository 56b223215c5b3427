"""The paper's statements (sections 5.3 and 5.4), each as one contrast of scores."""

from dataclasses import dataclass, replace
from typing import Literal

from trego._records.coco_suites import COCO_SUITES

from .._data.published import published_budgets
from .scores import Score

# "Hardly matters" and "comparable" mean an interval within this margin. It is the least multiple
# of 0.005 with which solvers that are truly alike pass nine times in ten, in any one dimension.
MARGIN = 0.035
BBOB = COCO_SUITES["bbob"]


@dataclass(frozen=True)
class Gap:
    """The mean score of the solvers `ahead`, minus that of the solvers `behind`."""

    ahead: tuple[str, ...]
    behind: tuple[str, ...]
    score: Score
    groups: tuple[str, ...] = ("all",)

    @property
    def functions(self) -> list[int]:
        return [function for group in self.groups for function in BBOB.functions_of(group)]

    def __str__(self) -> str:
        sides = " over ".join(" and ".join(side) for side in (self.ahead, self.behind))
        groups = " + ".join(BBOB.groups[group] for group in self.groups if group != "all")
        since, budget, kind = self.score.since, self.score.budget, self.score.kind
        score = f"A({since:g}, {budget:g})" if since else f"P({budget:g})"
        score += "" if kind == "paper" else f" on {BBOB.scoring.kinds[kind].title}"
        return ", ".join(filter(None, [sides, score, groups]))


@dataclass(frozen=True)
class Statement:
    """A statement of the paper. Its contrast is `gap`, pooled over dimensions, and should be > 0.

    Attributes:
        dimensions: The dimensions of the paper's figure. A study with none of them is judged on
            its own dimensions, unless the statement names its dimension and so is `pinned`.
        less: A second gap, which is subtracted from `gap`.
        shape: A "trend" is the contrast in the highest dimension minus that in the lowest.
            A "level" contrast should lie within the margin.
        also: The second half of a statement that has two. The worse half decides the verdict,
            since in a mean the better half could hide it.
    """

    key: str
    study: str
    text: str
    gap: Gap
    dimensions: tuple[int, ...]
    less: Gap | None = None
    shape: Literal["gain", "trend", "level"] = "gain"
    also: Gap | None = None
    pinned: bool = False

    @property
    def claim(self) -> int:
        return int(self.key.rstrip("abcd"))

    @property
    def solvers(self) -> list[str]:
        gaps = filter(None, [self.gap, self.less, self.also])
        return list(dict.fromkeys(name for gap in gaps for name in (*gap.ahead, *gap.behind)))

    @property
    def contrast(self) -> str:
        text = f"({self.gap}) less ({self.less})" if self.less else str(self.gap)
        if self.also:
            text = f"the worse of ({text}) and ({self.also})"
        endings = {"trend": "; highest n less lowest", "level": f"; within ±{MARGIN}"}
        return text + endings.get(self.shape, "")


def _mean(since: float, budget: float) -> Score:
    return Score("paper", budget, since)


def _at(budget: float) -> Score:
    return Score("paper", budget)


def _as_published(kind: str, since: float, budget: float) -> Score:
    """Return a score that reads our runs at the same budgets as the published curves."""
    nodes = tuple(b for b in published_budgets() if since <= b <= budget)
    return Score(kind, budget, since if since < budget else None, nodes)


_SHORT, _LONG = _mean(4, 30), _mean(4, 50)  # every initial design has ended by 4n
_DEFAULT, _LOCAL, _GLOBAL = ("gl1-1",), ("gl1-4", "gl1-10"), ("gl4-1", "gl10-1")
_FAST, _SLOW, _LOCGP = ("fstC", "fstCsmV0"), ("gl1-1", "smV0"), ("locGP",)
_TREGO, _TRIKE, _EGO, _NOMAD = ("gl1-4",), ("trike",), ("ego",), ("nomad",)
_REGIONS, _SMAC, _DTS, _MCS = _TREGO + _TRIKE, ("SMAC-BBOB",), ("DTS-CMA-ES",), ("MCS",)
_UNIMODAL, _MULTIMODAL, _WEAK, _HIGH = ("low", "high"), ("adequate", "weak"), ("weak",), ("high",)
_ABLATED, _COMPARED = (2, 5), (2, 5, 10)
_ABLATED_BY_GROUP, _COMPARED_BY_GROUP = (5,), (5, 10)

_MORE_LOCAL = Gap(_LOCAL, _DEFAULT, _SHORT)
_LOCGP_HELPS = Gap(_LOCGP, _DEFAULT, _SHORT, ("separable", "low"))
_OVER_EGO = Gap(_REGIONS, _EGO, _LONG)

# fmt: off
STATEMENTS = (
    Statement("1", "ablation", "gl1-4 and gl1-10 beat gl4-1 and gl10-1",
              Gap(_LOCAL, _GLOBAL, _SHORT), _ABLATED),
    Statement("2a", "ablation", "gl1-4 and gl1-10 slightly beat gl1-1", _MORE_LOCAL, _ABLATED),
    Statement("2b", "ablation", "More local steps gain more in higher dimension",
              _MORE_LOCAL, _ABLATED, shape="trend"),
    Statement("3a", "ablation", "More local steps gain on the unimodal groups above all",
              replace(_MORE_LOCAL, groups=_UNIMODAL), _ABLATED_BY_GROUP,
              less=replace(_MORE_LOCAL, groups=("separable", *_MULTIMODAL))),
    Statement("3b", "ablation", "gl10-1 is best on weak structure",
              Gap(("gl10-1",), ("gl4-1", *_DEFAULT, *_LOCAL), _SHORT, _WEAK), _ABLATED_BY_GROUP),
    Statement("4", "ablation", "The first radius and the contraction hardly matter",
              Gap(("smV0",), ("lgV0",), _SHORT), _ABLATED, shape="level",
              also=Gap(_FAST, _SLOW, _SHORT)),
    Statement("5a", "ablation", "locGP helps a little on groups 1 and 2",
              _LOCGP_HELPS, _ABLATED_BY_GROUP),
    Statement("5b", "ablation", "locGP hurts much more than that on high conditioning",
              Gap(_DEFAULT, _LOCGP, _SHORT, _HIGH), _ABLATED_BY_GROUP, less=_LOCGP_HELPS),
    Statement("6a", "ablation", "Fast contraction helps early on weak structure",
              Gap(_FAST, _SLOW, _mean(4, 15), _WEAK), _ABLATED_BY_GROUP),
    Statement("6b", "ablation", "Fast contraction loses by the end on weak structure",
              Gap(_SLOW, _FAST, _at(30), _WEAK), _ABLATED_BY_GROUP),
    Statement("7a", "comparison", "TREGO and TRIKE beat EGO", _OVER_EGO, _COMPARED),
    Statement("7b", "comparison", "The lead over EGO grows with the dimension",
              _OVER_EGO, _COMPARED, shape="trend"),
    Statement("8a", "comparison", "TRIKE is comparable to TREGO overall",
              Gap(_TRIKE, _TREGO, _LONG), _COMPARED, shape="level"),
    Statement("8b", "comparison", "For n = 5, TRIKE leads at middle budgets and not at the end",
              Gap(_TRIKE, _TREGO, _mean(5, 20)), (5,), less=Gap(_TRIKE, _TREGO, _at(50)),
              also=Gap(_TRIKE, _TREGO, _mean(5, 20)), pinned=True),
    Statement("8c", "comparison", "TRIKE is ahead on high conditioning",
              Gap(_TRIKE, _TREGO, _LONG, _HIGH), _COMPARED_BY_GROUP),
    Statement("8d", "comparison", "TRIKE is behind on multimodal functions",
              Gap(_TREGO, _TRIKE, _LONG, _MULTIMODAL), _COMPARED_BY_GROUP),
    Statement("9a", "comparison", "NOMAD is ahead of TREGO under 20n",
              Gap(_NOMAD, _TREGO, _mean(1, 20)), _COMPARED),
    Statement("9b", "comparison", "TREGO is ahead of NOMAD later",
              Gap(_TREGO, _NOMAD, _mean(20, 50)), _COMPARED),
    Statement("9c", "comparison", "NOMAD is strong on multimodal functions",
              Gap(_NOMAD, _REGIONS + _EGO, _LONG, _MULTIMODAL), _COMPARED_BY_GROUP),
    Statement("10a", "comparison", "SMAC leads at first",
              Gap(_SMAC, _REGIONS, _as_published("authors", 1, 3)), _COMPARED),
    Statement("10b", "comparison", "SMAC is passed before 10n",
              Gap(_REGIONS, _SMAC, _as_published("authors", 10, 10)), _COMPARED),
    Statement("10c", "comparison", "MCS starts well and falls behind",
              Gap(_MCS, _REGIONS, _as_published("standard", 1, 3)), _COMPARED,
              also=Gap(_REGIONS, _MCS, _as_published("standard", 20, 50))),
    Statement("11a", "comparison", "DTS-CMA trails slightly under 20n",
              Gap(_REGIONS, _DTS, _as_published("authors", 1, 20)), _COMPARED),
    Statement("11b", "comparison", "DTS-CMA leads at large budgets for n = 10",
              Gap(_DTS, _REGIONS, _as_published("authors", 30, 30)), (10,), pinned=True),
)
# fmt: on
