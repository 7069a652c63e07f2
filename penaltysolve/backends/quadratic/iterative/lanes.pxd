# Single precision, and the one loop that compilers vectorise badly when it is left to them.
ctypedef float Single
ctypedef float* Singles

cdef extern from *:
    """
    #define LANES 8
    #ifdef __GNUC__
    typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));
    static inline void lane_sums(const int *i, const float *value, long long count,
                                 const float *x, float *sums) {
        Four low = {0}, high = {0};
        for (const int *end = i + count; i < end; i += LANES, value += LANES) {
            low += *(const Four *)value * (Four){x[i[0]], x[i[1]], x[i[2]], x[i[3]]};
            high += *(const Four *)(value + 4) * (Four){x[i[4]], x[i[5]], x[i[6]], x[i[7]]};
        }
        *(Four *)sums = low;
        *(Four *)(sums + 4) = high;
    }
    #else
    static void lane_sums(const int *i, const float *value, long long count,
                          const float *x, float *sums) {
        for (int lane = 0; lane < LANES; lane++) sums[lane] = 0;
        for (long long k = 0; k < count; k++) sums[k % LANES] += value[k] * x[i[k]];
    }
    #endif
    #if defined(__GNUC__) && defined(__x86_64__)
    #define claim_line(p) __asm__ volatile("prefetchw %0" : : "m"(*(p)))
    #elif defined(__GNUC__)
    #define claim_line(p) __builtin_prefetch(p, 1)
    #else
    #define claim_line(p) ((void) 0)
    #endif
    static inline void claim_for_writing(const float *x, int count) {
        for (int k = 0; k < count; k += 16) claim_line(x + k);
    }
    """
    enum: LANES
    # sums[lane] = the sum of value[k] x[index[k]] over k = lane, lane + LANES, ... below count
    void lane_sums(int* index, Singles value, long long count, Singles x, Singles sums) noexcept nogil
    # Starts to take these out of other cores' caches, so that storing them need not wait.
    void claim_for_writing(Singles x, int count) noexcept nogil

cdef enum:
    # The slices whose products are formed at once, and the room that they need.
    CHUNK = 64
    CHUNK_ROOM = 520
    # A page is 2^this many lines of a vector.
    PAGE_BITS = 10
    # Lines of this length or more count as one length.
    LONG_LINE = 48
    LENGTHS = LONG_LINE + 1

# The step in hand, and each band's terms of the residual if it is measured.
cdef struct Step:
    long long number
    Single weight
    bint is_measured
    double* primal_squares
    double* dual_squares
    double* couplings

ctypedef Step* StepRef
