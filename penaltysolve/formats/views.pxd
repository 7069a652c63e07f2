# Readers take untrusted bytes, so they use memoryviews, whose every access a checked build tests.
ctypedef const unsigned char[::1] TextView
ctypedef unsigned char[::1] ByteView
ctypedef int[::1] IntView
ctypedef double[::1] DoubleView
ctypedef unsigned long long Unsigned
ctypedef unsigned long long[::1] UnsignedView
