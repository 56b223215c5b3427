"""Where a run stands, apart from its models and its random generator."""

from .._base.frozen import Frozen
from .._base.types import Array
from .._problem.history import History, Proposal
from .._variants.design import InitialDesign
from .._variants.rule import Region


class State(Frozen, frozen=True):
    history: History
    design: InitialDesign
    start: Array | None = None  # the user's starting point, until it is asked
    begun: bool = False
    region: Region | None = None
    pending: tuple[Proposal, ...] = ()
    retries: tuple[Proposal, ...] = ()  # second tries of failures, which are asked next
    first: int = 0  # the evaluations before this one are forgotten, after a fresh start
