# What a variable, a column or a row's activity, does in the search. The first four agree with
# the basis states of result.py.
cdef enum:
    # Follows from the others, through the factor.
    DEPENDENT = 0
    # Held by a kept hyperplane.
    KEPT_LOWER = 1
    KEPT_UPPER = 2
    # A coordinate of the space that the kept hyperplanes leave.
    LOOSE = 3
    # Held between its bounds until a projection needs it.
    PINNED = 4
    # Held by an equality, which is never released.
    FIXED = 5
