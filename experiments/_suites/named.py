"""Find the suite that the user names: one of COCO's, a built-in list, or their own problems."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from trego._records.coco_suites import BIOBJ, COCO_SUITES

from .._catalogue import SUITES
from .._errors import UsageError, unknown
from .._users_code.generators import rewinding
from .._users_code.pickled import PickledCode
from .._users_code.reference import UsersCode
from .._users_code.surroundings import surroundings_kept
from .biobj import BiobjSuite
from .coco import CocoSuite
from .listed import ListedSuite
from .problem import Problem
from .suite import Suite


def suite_of(given: Any, base: Path) -> Suite:
    """Return the suite for a name, for `Problem`s, or for a function that returns `Problem`s.

    A user's file is looked for in `base`.
    """
    if isinstance(given, str) and ":" in given:
        return OwnSuite(UsersCode.find(given.strip(), base, "suite"))
    if isinstance(given, str):
        if (name := given.strip().lower()) not in (names := [*COCO_SUITES, *SUITES]):
            raise unknown("suite", given.strip(), [*names, "file.py:function"])
        if name == BIOBJ:
            return BiobjSuite(name)
        return CocoSuite(name) if name in COCO_SUITES else SUITES[name](name)
    if not callable(given):
        problems = list(given) if isinstance(given, Iterable) else [given]
        if not problems or not all(isinstance(problem, Problem) for problem in problems):
            raise UsageError(f"suite must be a name, or a list of Problem; got {given!r}")
        given = partial(list, problems)
    return OwnSuite(PickledCode.of(given, "your problems", "the suite"))


class OwnSuite(ListedSuite):
    code: UsersCode

    def __init__(self, code: UsersCode) -> None:
        self.code = code
        with surroundings_kept():
            super().__init__(code.target)

    def problems(self) -> Sequence[Problem]:
        """Build the problems anew for each job, as they may hold state, such as a noise source."""
        target = self.code.target
        try:
            with rewinding(make := self.code.load()), self.code.running():
                given = make()
                is_one = isinstance(given, Problem) or given is None
                problems: list[Any] = [given] if is_one else list(given)
        except (Exception, SystemExit) as error:
            raise UsageError(
                f"the suite {target} failed: {type(error).__name__}: {error}"
            ) from None
        if not problems or not all(isinstance(problem, Problem) for problem in problems):
            raise UsageError(
                f"{target} must return trego.experiments.Problem values; got {given!r}"
            )
        name, count = Counter(problem.name for problem in problems).most_common(1)[0]
        if count > 1:
            raise UsageError(f"{target} returns {count} problems called {name!r}")
        return problems
