# Where a slot's entries stand in a triangle's pool.
cdef struct Run:
    int begin
    int end
    int limit  # the run may grow up to here without moving
    int added  # how many of its entries come from updates

ctypedef Run* Runs
