# Numbers of at most 15 digits. A double stands for only one such, so that is what a file spelled.
from libc.math cimport fabs, fma, rint

cdef inline bint is_short(double integer) noexcept nogil:
    return fabs(integer) < 1e15

cdef inline bint is_integer(double value) noexcept nogil:
    return is_short(value) and <long long>value == value

# What reading a short decimal as this double has left over; 0 if it stands for none.
cdef inline double decimal_remainder(double value) noexcept nogil:
    cdef double digits, power = 1
    while power <= 1e22 and is_short(value * power):  # Higher powers of ten are not exact.
        digits = rint(value * power)
        if digits / power == value:
            return fma(-value, power, digits) / power
        power *= 10
    return 0
