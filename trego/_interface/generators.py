"""Give each call in a worker its own random numbers.

A worker has a copy of each generator that the function holds, so the calls would otherwise repeat
one another's noise.
"""

import os
import pickle
import random
from typing import Any

import numpy as np

from .._base.holdings import generators_in, reseed


class Reseeding:
    """New seeds for the generators of a function, which follow from theirs and from the run's."""

    def __init__(self, function: object, seed: int | None) -> None:
        held = [each for each in generators_in(function) if type(each) is not random.SystemRandom]
        states = np.frombuffer(pickle.dumps(held), np.uint8).tolist()
        mixed = np.random.SeedSequence(seed, spawn_key=states)
        self._entropy, self._holds_any = mixed.generate_state(4).tolist(), bool(held)
        self._home, self._is_copy = os.getpid(), False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_is_copy": True}

    def apply(self, function: object, call: int) -> None:
        """Seed the generators for the call with this number, unless they are the user's own."""
        seeds = np.random.SeedSequence(self._entropy, spawn_key=[call])
        if self._is_copy and self._holds_any:
            for generator in generators_in(function):
                reseed(generator, seeds.spawn(1)[0])
        if os.getpid() != self._home:  # a fork, or a module that seeds them, starts these alike
            words = seeds.generate_state(4).tolist()
            np.random.seed([*words, np.random.randint(2**31)])
            random.seed(repr([*words, random.random()]))
