# One member's share of a job. `owner` is the object whose work it is.
ctypedef void (*Share)(void* owner, int member) noexcept nogil

# Lets any other thread that is ready have this core.
cdef extern from *:
    """
    #ifdef _WIN32
    __declspec(dllimport) int __stdcall SwitchToThread(void);
    #define penaltysolve_yield_core() ((void) SwitchToThread())
    #else
    #include <sched.h>
    #define penaltysolve_yield_core() ((void) sched_yield())
    #endif
    """
    void yield_core "penaltysolve_yield_core" () noexcept nogil
