cdef enum:
    # The kinds of token. A label is a name with its colon.
    NUMBER, NAME, LABEL, SIGN, COMPARISON, KEYWORD, END_OF_FILE
    # Only in lp_solve's format.
    SEMICOLON, COMMA, TIMES

cdef enum:
    # The value of a comparison. Negating it gives the same relation read from right to left.
    AT_MOST = -1
    EQUAL = 0
    AT_LEAST = 1
