# Numbers of at most 15 digits. A double stands for only one such, so that is what a file spelled.
from libc.math cimport fabs, fma, rint
from libc.string cimport memcpy

cdef inline double first_long_integer() noexcept nogil:
    return 1e15

cdef inline bint is_short(double integer) noexcept nogil:
    return fabs(integer) < first_long_integer()

cdef inline bint is_integer(double value) noexcept nogil:
    return is_short(value) and <long long>value == value

# `is_integer` of them all, in a loop that vectorises. Adding 2^52 rounds a fraction away.
cdef inline bint are_integers(const double* values, long long count) noexcept nogil:
    cdef unsigned long long bits, any_bits = 0
    cdef double size, miss, shift = 4503599627370496.0
    cdef long long k
    for k in range(count):
        size = fabs(values[k])
        miss = size - min((size + shift) - shift, first_long_integer() - 1)
        memcpy(&bits, &miss, sizeof(bits))
        any_bits |= bits
    return any_bits == 0

# What reading a short decimal as this double has left over; 0 if it stands for none.
cdef inline double decimal_remainder(double value) noexcept nogil:
    cdef double digits, power = 1
    while power <= 1e22 and is_short(value * power):  # Higher powers of ten are not exact.
        digits = rint(value * power)
        if digits / power == value:
            return fma(-value, power, digits) / power
        power *= 10
    return 0
