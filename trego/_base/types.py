"""Array aliases."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
# Compiled code needs the number of dimensions. Any other array that Python passes to it has one.
Matrix = Annotated[Array, 2]
IndexMatrix = Annotated[Indices, 2]
Memory = dict[str, Any]  # what a model has learnt; its keys are part of the checkpoint's format
