# Integers that threads share without a lock. All threads see these operations in one order.
cdef extern from *:
    """
    #ifdef _WIN32
    __declspec(dllimport) int __stdcall SwitchToThread(void);
    #define penaltysolve_yield_core() ((void) SwitchToThread())
    #else
    #include <sched.h>
    #define penaltysolve_yield_core() ((void) sched_yield())
    #endif
    #ifdef __GNUC__
    #define penaltysolve_load(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
    #define penaltysolve_exchange(p, n) __atomic_exchange_n(p, n, __ATOMIC_SEQ_CST)
    #define penaltysolve_add(p, n) __atomic_fetch_add(p, n, __ATOMIC_SEQ_CST)
    #else
    #include <intrin.h>
    #define penaltysolve_load(p) _InterlockedOr((volatile long *)(p), 0)
    #define penaltysolve_exchange(p, n) _InterlockedExchange((volatile long *)(p), n)
    #define penaltysolve_add(p, n) _InterlockedExchangeAdd((volatile long *)(p), n)
    #endif
    """
    int load "penaltysolve_load" (int* shared) noexcept nogil
    # Both return the value from before.
    int exchange "penaltysolve_exchange" (int* shared, int value) noexcept nogil
    int add "penaltysolve_add" (int* shared, int amount) noexcept nogil
    # Lets any other thread that is ready have this core.
    void yield_core "penaltysolve_yield_core" () noexcept nogil

# One turn of a waiting loop. A short wait is over sooner than a call to the system would be.
cdef inline void idle(long long turns) noexcept nogil:
    if turns > 20000:
        yield_core()
