"""The l1 exact penalty method of Conn, with Mongeau and Sartenaer's decrease of its parameter."""

from penaltysolve.backends.l1_exact.driver import solve
from penaltysolve.backends.protocol import Backend, Option

BACKEND = Backend(
    "l1-exact",
    "exact l1 penalty with a breakpoint line search; ends on a vertex",
    solve,
    (
        Option("side", "auto", "whose constraints are penalised", ("auto", "dual", "primal")),
        Option(
            "penalty-update",
            "automatic",
            "how the penalty parameter decreases",
            ("automatic", "tenth"),
        ),
        Option(
            "gamma",
            None,
            "the first penalty parameter, for the scaled model (1e-8 dual, 1e-3 primal)",
        ),
    ),
)
