# Where a slot's entries stand in a triangle's pool.
cdef struct Run:
    int begin
    int end
    int limit  # the run may grow up to here without moving
    int added  # how many of its entries come from updates

ctypedef Run* Runs

# An inner product costs as much as four more entries, and three entries count as one visit.
cdef inline int gather_visits(int entries) noexcept nogil:
    return (entries + 4) // 3
