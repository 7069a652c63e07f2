# A solution of the Newton system for one set of targets.
cdef struct Solution:
    long long length  # of the next five vectors together, which are linear in the targets
    double* target
    double* shift
    double* lifted  # A'h, by which the reduced costs fall
    double* right
    double* h  # the change of y, followed by the other unknowns of `AugmentedSystem`
    double* slack_change  # s' / S - 1
    double* multiplier_change  # z' / Z - 1
    # The steps at which the first slack, and the first multiplier that y settles, reach zero.
    double largest_primal_step
    double largest_dual_step

ctypedef Solution* Direction

cdef inline double shorter_step(Direction direction) noexcept nogil:
    return min(direction.largest_primal_step, direction.largest_dual_step)
