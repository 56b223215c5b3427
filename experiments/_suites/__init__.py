"""The suites of problems, one file each. suite.py says what a suite is."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from .._errors import UsageError, unknown
from .._users_code.pickled import PickledCode
from .._users_code.reference import UsersCode
from .basins import Basins
from .bbob import Bbob
from .bbob_boxed import BbobBoxed
from .bbob_constrained import BbobConstrained
from .bbob_largescale import BbobLargescale
from .bbob_mixint import BbobMixint
from .bbob_noisy import BbobNoisy
from .cutest import Cutest
from .more_wild import MoreWild
from .own import OwnSuite
from .problem import Problem
from .suite import Suite
from .tuning import Tuning

DEFAULT_SUITE = Bbob()
_BUILT_IN: tuple[type[Suite], ...] = (
    Bbob, BbobNoisy, BbobMixint, BbobConstrained, BbobBoxed, BbobLargescale,
    MoreWild, Basins, Tuning, Cutest,
)  # fmt: skip


def suite_of(given: Any, base: Path) -> Suite:
    """Return the suite for a name, for `Problem`s, or for a function that returns `Problem`s."""
    if isinstance(given, str):
        return suite_named(given, base)
    if not callable(given):
        problems = list(given) if isinstance(given, Iterable) else [given]
        if not problems or not all(isinstance(problem, Problem) for problem in problems):
            raise UsageError(f"suite must be a name, or a list of Problem; got {given!r}")
        given = partial(list, problems)
    return OwnSuite(PickledCode.of(given, "your problems", "the suite"))


def suite_named(reference: str, base: Path) -> Suite:
    """Return the built-in or user's suite of this name. A user's file is looked for in `base`."""
    reference, suites = reference.strip(), {suite.name: suite for suite in _BUILT_IN}
    if ":" in reference:
        return OwnSuite(UsersCode.find(reference, base, "suite"))
    if reference.lower() not in suites:
        raise unknown("suite", reference, [*suites, "file.py:function"])
    return suites[reference.lower()]()
