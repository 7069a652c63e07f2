# What the rules put down to rounding.
cdef extern from *:
    # The share of its terms by which a fresh sum may be off.
    const double ROUNDING "1e-13"
    # The same for a row's least or greatest activity, which is updated as the model shrinks.
    const double ACTIVITY_ROUNDING "1e-12"
    # The share of (1 + a bound) by which rounding may let a value pass it.
    const double OVERLAP "1e-9"
    # The share of (1 + the terms) beyond which what is out of reach is surely so.
    const double CONFLICT "1e-5"
