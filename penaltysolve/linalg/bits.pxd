# Sets of small integers, 64 to a word, searched with the processor's bit scans.
ctypedef unsigned long long Word
ctypedef unsigned long long* Words

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned __int64 w) { unsigned long b; _BitScanForward64(&b, w); return b; }
    static int highest_bit(unsigned __int64 w) { unsigned long b; _BitScanReverse64(&b, w); return b; }
    #else
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 ^ __builtin_clzll(w))
    #endif
    """
    int lowest_bit(Word word) noexcept nogil
    int highest_bit(Word word) noexcept nogil

cdef inline Word bit(int member) noexcept nogil:
    return (<Word>1) << (member & 63)
