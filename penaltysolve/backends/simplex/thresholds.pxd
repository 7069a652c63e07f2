# Thresholds that several kernels share, for a scaled model.
cdef extern from *:
    # An entry of a pivot row or column below this counts as zero.
    const double LEAST_RATE "1e-9"
    # Costs are perturbed by about this many tolerances.
    const double PERTURBATION "50.0"
    # A row is chosen again if its steepest-edge weight turns out this many times too low.
    const double WEIGHT_ERROR "4.0"
    # A push of crossover takes no smaller pivot, and lets such an entry block nothing.
    const double LEAST_PUSH_PIVOT "1e-6"
