# C types under names that are also valid annotations for mypy. `float` is a C double.
ctypedef int Int
ctypedef long long Long
ctypedef bint Flag
ctypedef double* Doubles
ctypedef int* Ints
ctypedef long long* Longs
ctypedef signed char* Bytes
