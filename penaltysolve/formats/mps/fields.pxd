# The six fields of a data line, as places among the scanner's words.
cdef enum:
    CODE, OWNER, FIRST_NAME, FIRST_VALUE, SECOND_NAME, SECOND_VALUE
