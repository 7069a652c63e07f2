"""Names for the NumPy arrays that pass between modules."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Vector = NDArray[np.float64]
    Indices = NDArray[np.int32]
    Codes = NDArray[np.int8]
else:
    # Importing numpy.typing would slow every start.
    Vector = Indices = Codes = np.ndarray
