"""Array aliases."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Memory = dict[str, Any]  # what a model has learnt; its keys are part of the checkpoint's format
