"""A nested dissection order, from METIS where it is installed."""

import numpy as np

from penaltysolve.linalg.arrays import Indices

# METIS's slower way to refine a separator, which saves about a tenth of a large factor's work.
TWO_SIDED = 2


def dissection_order(
    indptr: Indices, indices: Indices, is_thorough: bool = False
) -> Indices | None:
    """The pattern holds both triangles and no diagonal. None without the pymetis package."""
    try:
        # Imported here: that takes longer than most solves.
        import pymetis
    except ImportError:
        return None
    options = pymetis.Options(rtype=TWO_SIDED) if is_thorough else pymetis.Options()
    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(indptr, indices), options=options)
    return np.array(order, np.int32)
