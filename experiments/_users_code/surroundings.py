"""Undo what a user's code does to the process that it runs in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np


@contextmanager
def surroundings_kept() -> Iterator[None]:
    """Restore the working folder, environment variables and numpy's error handling on exit."""
    folder, variables, errors = Path.cwd(), dict(os.environ), np.geterr()
    try:
        yield
    finally:
        os.chdir(folder)
        np.seterr(**errors)
        if (changed := dict(os.environ)) != variables:
            for name in changed.keys() - variables.keys():
                del os.environ[name]
            os.environ.update(variables)
