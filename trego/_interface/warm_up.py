"""Compile and import all that a kind of run needs, so that no timed run is charged for it."""

from functools import cache

import numpy as np

from .optimizer import Optimizer


@cache
def warm_up(*, residuals: bool = False, objectives: int = 1, has_options: bool = False) -> None:
    """Take a few steps. `has_options` adds the code for noise and for measured constraints."""
    runs = [("gl1-4", True), ("plus", True)] + ([("plus", False)] if has_options else [])
    for variant, is_plain in runs:
        outputs = {"residuals": residuals, "objectives": objectives} if variant == "plus" else {}
        options = {"noisy": not is_plain, "outcome_constraints": int(not is_plain)}
        optimizer = Optimizer([(0, 1)] * 2, variant, seed=0, **outputs, **options)  # type: ignore[arg-type]
        for count in range(12):
            for x in optimizer.ask(2):
                # The values rise with each batch, so that steps fail and every phase has its turn.
                values = np.sin(20 * x[0] + np.arange(4) * x[1]) + 2 + count
                size = 1 if not outputs else 4 if residuals else objectives
                optimizer.tell(x, values[:size], None if is_plain else [x[0] - 0.9])
        optimizer.result()
