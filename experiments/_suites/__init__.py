"""The suites of problems, one file each. suite.py says what a suite is."""

from pathlib import Path

from .._errors import unknown
from .._users_code.reference import UsersCode
from .bbob import Bbob
from .bbob_constrained import BbobConstrained
from .bbob_mixint import BbobMixint
from .bbob_noisy import BbobNoisy
from .more_wild import MoreWild
from .own import OwnSuite
from .suite import Suite

DEFAULT_SUITE = Bbob()
_BUILT_IN: tuple[type[Suite], ...] = (Bbob, BbobNoisy, BbobMixint, BbobConstrained, MoreWild)


def suite_named(reference: str, base: Path) -> Suite:
    """`base` is the folder in which the user's own file is looked for."""
    reference, suites = reference.strip(), {suite.name: suite for suite in _BUILT_IN}
    if ":" in reference:
        return OwnSuite(UsersCode.find(reference, base, "suite"))
    if reference.lower() not in suites:
        raise unknown("suite", reference, [*suites, "file.py:function"])
    return suites[reference.lower()]()
