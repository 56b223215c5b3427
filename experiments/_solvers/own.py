"""A user's function, class or `Class.method`, as a function of the solver's four arguments."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from .._users_code.generators import rewinding
from .._users_code.reference import UsersCode
from .ask_tell import ask_tell_solver, asks_and_tells, makes_callables

_ARGUMENTS = ("objective", "bounds", "budget", "seed")


def own_solver(
    code: UsersCode, options: Mapping[str, Any], objectives: int
) -> Callable[..., object]:
    """Load the user's solver, and return it as a function of the four arguments.

    Raise TypeError if the solver cannot take those arguments and the options.
    """
    found, (owner_name, _, method) = code.load(), code.function_name.rpartition(".")
    owner = code.load(owner_name) if owner_name else None
    if asks_and_tells(found):
        solve = ask_tell_solver(found, options, objectives)
    elif inspect.isclass(found):
        solve = _of_class(found, None, options, code)
    elif inspect.isclass(owner) and inspect.isfunction(inspect.getattr_static(owner, method)):
        solve = _of_class(owner, method, options, code)
    else:
        inspect.signature(found).bind(*_ARGUMENTS, **options)
        solve = partial(found, **options)

    def run(objective: Any, bounds: Any, budget: int, seed: int) -> object:
        with rewinding(owner or found, (seed, 0)), code.running():
            return solve(objective, bounds, budget, seed)

    return run


def _of_class(
    cls: type, method: str | None, options: Mapping[str, Any], code: UsersCode
) -> Callable[..., object]:
    """Return a solver that makes a new instance of the class for each job.

    The solver's four arguments go to the constructor if that takes them, or else to the method.
    """
    constructor = inspect.signature(cls)
    is_callable = makes_callables(cls)
    if not _takes_the_problem(constructor, options):
        if not method and not is_callable:
            raise TypeError(_advice(cls, code))
        method = method or "__call__"
        takes_any = any(p.kind is p.VAR_KEYWORD for p in constructor.parameters.values())
        first = {k: v for k, v in options.items() if takes_any or k in constructor.parameters}
        rest = {k: v for k, v in options.items() if k not in first}
        constructor.bind(**first)
        inspect.signature(getattr(cls, method)).bind("self", *_ARGUMENTS, **rest)
        return lambda *arguments: getattr(cls(**first), method)(*arguments, **rest)
    constructor.bind(*_ARGUMENTS, **options)
    if method:
        inspect.signature(getattr(cls, method)).bind("self")

    def solve(objective: Any, *arguments: Any) -> object:
        instance = cls(objective, *arguments, **options)
        if method:
            return getattr(instance, method)()
        if objective.fs:  # the constructor did the work
            return instance
        if not is_callable:
            raise TypeError(_advice(cls, code))
        return instance()

    return solve


def _takes_the_problem(constructor: inspect.Signature, options: Mapping[str, Any]) -> bool:
    first = next(iter(constructor.parameters.values()), None)
    if (
        first is None
        or first.name in options
        or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD)
    ):
        return False
    return first.default is first.empty or first.name == _ARGUMENTS[0]


def _advice(cls: type, code: UsersCode) -> str:
    methods = [name for name, _ in inspect.getmembers(cls, callable) if not name.startswith("_")]
    choices = " or ".join(f"{code.target}.{name}" for name in methods or ["METHOD"])
    return f"{code.function_name} is a class, so name the method that solves: {choices}"
