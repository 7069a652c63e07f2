# Thresholds that several kernels share, for a scaled model.
cdef extern from *:
    # An entry of a pivot row or column below this counts as zero.
    const double LEAST_RATE "1e-9"
    # A push of crossover takes no smaller pivot, and lets such an entry block nothing.
    const double LEAST_PUSH_PIVOT "1e-6"
    # Costs are perturbed by about this many tolerances.
    const double PERTURBATION "50.0"
