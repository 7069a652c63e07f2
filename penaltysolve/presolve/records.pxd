# The plain records that the rules share. A line is a column or a row: columns are numbered first.

cdef struct Entry:
    int index  # the crossing line
    int twin  # where the same entry stands in that line
    double value

# A removed line keeps the entries, bounds and cost it had last, and its undo reads them.
cdef struct Line:
    Entry* entries
    int count
    int capacity
    double lower
    double upper
    double cost
    bint removed
    bint queued

# The least or the greatest activity of a row.
cdef struct Extreme:
    double total  # of the finite terms
    double size  # of their magnitudes
    double peak  # the greatest term taken out since the sums were last made afresh
    int infinite

# A line is a sum of multiples of original lines: the least and greatest multiple, in size.
# Both are 0 while it is still itself.
cdef struct Blend:
    double least
    double greatest

# An answer on its way back. For a row, `value` is the activity and `dual` the multiplier.
cdef struct Point:
    Line* lines
    double* value
    double* dual
    signed char* state
    double bound_weight  # 0 for a primal ray, else 1
    double cost_weight  # 0 for a dual ray, else 1

ctypedef void (*Undo)(Point*, Step*) noexcept

# One reduction. Each rule says what the fields after `line` mean to it.
cdef struct Step:
    Undo undo
    int line
    int other
    double factor
    double lower
    double upper

ctypedef Entry* Entries
ctypedef Line* Lines
ctypedef Extreme* Extremes
ctypedef Blend* Blends
ctypedef Point* PointRef
ctypedef Step* Steps
