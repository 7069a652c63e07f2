"""The exit codes of all commands."""

INTERNAL_FAULT = 1
ERROR = 3
FAILED_CHECK = 7
INTERRUPTED = 130
CLOSED_PIPE = 141

BY_STATUS = {
    "optimal": 0,
    "error": ERROR,
    "infeasible": 4,
    "unbounded": 5,
    "time_limit": 6,
    "iteration_limit": 6,
    "imprecise": FAILED_CHECK,
    "interrupted": INTERRUPTED,
}
