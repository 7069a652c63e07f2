# How a run ends. `Simplex.proceed` turns these into statuses.
cdef enum:
    RUNNING = 0
    OPTIMAL = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    STOPPED = 4
    STALLED = 5
