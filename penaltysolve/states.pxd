# The basis states of result.py, as C constants.
cdef enum:
    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    SUPERBASIC = 3
