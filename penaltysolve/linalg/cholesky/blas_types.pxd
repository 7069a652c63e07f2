# Fortran's dgemm, dsyrk and dgemv. Their integers are passed by address, so on a little-endian
# machine a 64-bit integer suits libraries built for either width.
ctypedef void (*Gemm)(
    char*, char*, long long*, long long*, long long*, double*, double*, long long*,
    double*, long long*, double*, double*, long long*,
) noexcept nogil
ctypedef void (*Gemv)(
    char*, long long*, long long*, double*, double*, long long*, double*, long long*, double*,
    double*, long long*,
) noexcept nogil
ctypedef void (*Syrk)(
    char*, char*, long long*, long long*, double*, double*, long long*, double*, double*,
    long long*,
) noexcept nogil
