"""Call the user's function: here, in processes of our own, or through the user's executor."""

import itertools
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from typing import Any

from .._base.types import Array
from .._evaluators.command import fitted
from .._evaluators.evaluator import Children, Evaluator, InProcess
from .._problem.definition import Definition
from .._problem.kinds import Categorical
from .._records.problem import Outcome
from .generators import Reseeding
from .run import Run

Submit = Callable[[Array], "Future[Outcome]"]


class Call:
    """The function with its arguments, in a form that can be sent to another process."""

    def __init__(self, fun: Callable[..., Any], args: Any, definition: Definition) -> None:
        self._args = args if isinstance(args, tuple) else (args,)
        self._space, self._outputs = space, outputs = definition.space, definition.outputs
        self._fun = fitted(fun, [*space.kinds], len(space.bounds), outputs)

    @property
    def code_and_data(self) -> object:
        kinds = self._space.kinds.values()
        return self._fun, self._args, [k.choices for k in kinds if isinstance(k, Categorical)]

    def __call__(self, x: Array) -> Outcome:
        answer = self._fun(self._space.point(x), *self._args)
        return self._outputs.outcome_of(answer, "the value of fun")


def _in_worker(call: Call, reseeding: Reseeding, x: Array, number: int, token: str) -> Outcome:
    """Make a call. Dask would answer a repeat from its memory, but for a new `token`."""
    reseeding.apply(call.code_and_data, number)
    return call(x)


def checked_executor(executor: Any) -> Evaluator | None:
    if hasattr(executor, "get_executor"):  # Dask's client, whose own futures are of another kind
        executor = executor.get_executor()
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(f"executor must be a concurrent.futures.Executor; got {executor!r}")
    return executor  # type: ignore[no-any-return]


@contextmanager
def submitting(call: Call, run: Run, workers: int, executor: Evaluator | None) -> Iterator[Submit]:
    """Yield a function that submits a point. The user's executor is left running."""
    if executor is None and workers == 1:
        yield partial(InProcess().submit, call)
        return
    task = partial(_in_worker, call, Reseeding(call.code_and_data, run.seed))
    numbers = itertools.count(len(run.history))
    with nullcontext(executor) if executor else closing(Children(workers)) as evaluator:
        yield lambda x: evaluator.submit(task, x, next(numbers), uuid.uuid4().hex)
