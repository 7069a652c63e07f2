# One part of a job. `owner` is the object whose work it is, so a C method can be cast to this.
ctypedef void (*Share)(void* owner, int part) noexcept nogil

# A member's parts of the job in hand. Desks do not share a cache line.
cdef struct Desk:
    int left  # how many nobody has taken; below 0 after attempts in vain
    int end
    int is_asleep
    char padding[116]

# A run of a vector's indices, and room for the sums or maxima over it.
cdef struct Span:
    int begin
    int end
    double tally[31]

ctypedef Desk* Desks
ctypedef Span* SpanRef
ctypedef void (*Loop)(void* owner, Span* span) noexcept nogil
