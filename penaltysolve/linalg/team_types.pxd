# One member's share of a job. `owner` is the object whose work it is.
ctypedef void (*Share)(void* owner, int member) noexcept nogil
