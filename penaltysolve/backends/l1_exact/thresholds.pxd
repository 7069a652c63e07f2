# Thresholds of the primal penalty methods, for a scaled model.
cdef extern from *:
    # After this many steps of no length, bounds are perturbed by about this many tolerances.
    const int STALL_STEPS "30"
    const double BOUND_PERTURBATION "20.0"
    # A smaller pivot is only taken from fresh factors.
    const double DOUBTFUL_PIVOT "1e-6"
    # A slope of the violations below this is rounding.
    const double LEAST_PENALTY_SLOPE "1e-9"
    # In a sum with the costs' slope it counts down to this share of that. Rounding off the
    # penalty's part alone could turn the sum's sign, and so make a cycle.
    const double SUM_NOISE "0.1"
    # The slope of a line is a sum of the jumps to come, so rounding must not leave this share.
    const double SLOPE_ROUNDING "1e-9"
