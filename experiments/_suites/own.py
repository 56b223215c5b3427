"""The user's own problems: `--suite file.py:function`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from .._errors import UsageError
from .._users_code.reference import UsersCode
from .._users_code.surroundings import surroundings_kept
from .listed import ListedSuite
from .problem import Problem


class OwnSuite(ListedSuite):
    code: UsersCode

    def __init__(self, code: UsersCode) -> None:
        self.name, self.code = code.target, code
        with surroundings_kept():
            super().__init__()

    def problems(self) -> Sequence[Problem]:
        """Build the problems anew for each job, as they may hold state, such as a noise source."""
        return _problems(self.code)


def _problems(code: UsersCode) -> list[Problem]:
    try:
        with code.running():
            given = code.load()()
            is_one = isinstance(given, Problem) or given is None
            problems: list[Any] = [given] if is_one else list(given)
    except (Exception, SystemExit) as error:
        raise UsageError(
            f"the suite {code.target} failed: {type(error).__name__}: {error}"
        ) from None
    if not problems or not all(isinstance(problem, Problem) for problem in problems):
        raise UsageError(
            f"{code.target} must return trego.experiments.Problem values; got {given!r}"
        )
    name, count = Counter(problem.name for problem in problems).most_common(1)[0]
    if count > 1:
        raise UsageError(f"{code.target} returns {count} problems called {name!r}")
    return problems
