# Thresholds that the sparse kernels share, for a matrix whose entries are scaled to about 1.
cdef extern from *:
    # A computed entry below this is what rounding left of a zero, and is dropped.
    const double NEGLIGIBLE "1e-14"
