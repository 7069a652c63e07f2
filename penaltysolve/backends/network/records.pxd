cdef enum:
    ROOT = 0
    # One more arc state, besides those of states.pxd: outside the tree, with equal bounds.
    FIXED = 4

# The tree arc above a node, seen as pointing up to the parent. Its penalised cost is linear from
# `floor` to `ceiling`, and the flow lies between them.
ctypedef struct Branch:
    double flow
    double floor
    double ceiling
    int arc
    signed char sign  # 1 if the arc itself points up, else -1
    signed char zone  # -1 below its bounds, 0 within them, 1 above

# An arc outside the tree, seen in the direction in which its flow may change.
ctypedef struct Candidate:
    int source
    int target
    double cost

ctypedef Branch* Branches
ctypedef Candidate* Candidates
