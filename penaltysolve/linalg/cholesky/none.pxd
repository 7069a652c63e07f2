# The index that stands for no node.
cdef enum:
    NONE = -1
