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
    """
    enum: LANES
    # sums[lane] = the sum of value[k] x[index[k]] over k = lane, lane + LANES, ... below count
    void lane_sums(int* index, Singles value, long long count, Singles x, Singles sums) noexcept nogil

# The slices whose products are formed at once, and the room that they need.
cdef enum:
    CHUNK = 64
    CHUNK_ROOM = 520
