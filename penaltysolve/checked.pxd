# True only in the checked build. Kernels state their invariants under `if CHECKED:`.
cdef extern from *:
    """
    #ifndef PENALTYSOLVE_CHECKED
    #define PENALTYSOLVE_CHECKED 0
    #endif
    """
    const bint CHECKED "PENALTYSOLVE_CHECKED"
