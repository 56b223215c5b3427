"""Give each job its own random numbers, though it has a copy of the user's generators."""

import copy
import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from trego._base.holdings import generators_in, reseed


@contextmanager
def rewinding(thing: object, seed: tuple[int, ...] = (), is_random: bool = True) -> Iterator[None]:
    """Put the thing's generators back as they were on exit. Meanwhile they follow from any seed.

    Unless the thing `is_random`, a `SeedSequence` stays, as it may define a fixed function.
    """
    held = [each for each in generators_in(thing) if type(each) is not random.SystemRandom]
    before = copy.deepcopy(held)
    if seed:
        for generator, own in zip(held, np.random.SeedSequence(seed).spawn(len(held)), strict=True):
            if is_random or not isinstance(generator, np.random.SeedSequence):
                reseed(generator, own)
    try:
        yield
    finally:
        for generator, old in zip(held, before, strict=True):
            if isinstance(generator, random.Random):
                generator.setstate(old.getstate())
            elif isinstance(generator, np.random.RandomState):
                generator.set_state(old.get_state(legacy=False))
            elif not isinstance(generator, np.random.SeedSequence):
                bits, old_bits = (getattr(own, "bit_generator", own) for own in (generator, old))
                bits.state = old_bits.state
