"""A nested dissection order, from METIS where it is installed."""

import numpy as np

from penaltysolve.linalg.arrays import Indices


def dissection_order(indptr: Indices, indices: Indices) -> Indices | None:
    """The pattern holds both triangles and no diagonal. None without the pymetis package."""
    try:
        # Imported here: that takes longer than most solves.
        import pymetis
    except ImportError:
        return None
    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(indptr, indices))
    return np.array(order, np.int32)
