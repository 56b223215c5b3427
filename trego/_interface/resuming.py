"""Resume a run from a checkpoint, and check that it is the run that the user means."""

from pathlib import Path
from typing import Any

from .._problem.definition import Definition
from .._problem.space import Space
from .._problem.stored_space import differences_between, restored_kinds
from .._settings import Settings, stored_settings
from .checkpoint import read_checkpoint
from .run import Run, checked_seed


def load_run(
    path: Path, *, constraints: Any, surrogate: Any, space: Space | None, noisy: bool | None = None
) -> Run:
    """Return the run that a checkpoint holds.

    `space` is needed only for the choices that a file cannot hold, such as functions. `noisy`
    counts only if the file does not say.
    """
    saved = read_checkpoint(path)
    kinds = restored_kinds(saved.variables, space.kinds if space else {})
    is_reordered = space and space.kinds.keys() == kinds.keys() and [*space.kinds] != [*kinds]
    if is_reordered and saved.constraints:  # a matrix's columns follow the order of the names
        raise ValueError(f"with constraints, bounds must be in the order {[*kinds]}, as in {path}")
    options = saved.options | ({"noisy": noisy} if saved.options["noisy"] is None else {})
    definition = Definition(kinds or saved.bounds, constraints=constraints, **options)
    run = Run(definition, saved.settings, saved.seed, surrogate)
    for name, stored, given in (
        ("constraints", saved.constraints, run.constraints_text),
        ("surrogate", saved.surrogate, run.surrogate_text),
    ):
        if stored != given:
            raise ValueError(
                f"{name} must be as in the checkpoint {path}, {stored or 'none'}; "
                f"got {given or 'none'}"
            )
    run.resume(saved)
    return run


def differences(
    run: Run, definition: Definition, settings: Settings, seed: int | None, x0: Any
) -> list[str]:
    """Describe how a run differs from one that is started with these arguments.

    A `seed` or a `noisy` of None matches any.
    """
    if found := differences_between(run.space, definition.space):
        return found
    options = definition.options()
    pairs = {name: (own, options[name]) for name, own in run.definition.options().items()}
    for name, own in stored_settings(run.settings).items():
        pairs[f"variant's {name}"] = own, getattr(settings, name)
    if definition.noisy is None:
        del pairs["noisy"]
    if seed is not None:
        pairs["seed"] = run.seed, checked_seed(seed)
    found = [f"{name} {own}, not {given}" for name, (own, given) in pairs.items() if own != given]
    if x0 is not None and not run.has_point(start := run.start_point(x0)):
        found.append(f"x0 {run.space.shown(start)} is not one of its points")
    return found
