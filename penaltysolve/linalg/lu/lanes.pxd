# How many vectors a block solve takes.
cdef enum:
    PAIR = 2
    WIDE = 16
