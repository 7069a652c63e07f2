"""The l1 exact penalty: a dual simplex that follows from it, and the papers' own method."""

from collections.abc import Mapping
from typing import Any

from penaltysolve.backends.l1_exact.driver import Run
from penaltysolve.backends.protocol import Backend, Option, Task
from penaltysolve.errors import OptionError
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

PAPER_OPTIONS = (
    Option(
        "epsilon",
        None,
        "paper: automatic takes 1 - epsilon of the largest gamma that moves (2.2e-16)",
    ),
    Option(
        "step",
        "long",
        "paper: pass breakpoints while the penalty falls, or take simplex steps",
        ("long", "short"),
    ),
    Option(
        "drop",
        "either",
        "paper: drop a constraint to either side (Mongeau and Sartenaer) or inward only (Conn)",
        ("either", "inward"),
    ),
)


def _prepare(model: Model, options: Mapping[str, Any]) -> bool:
    gamma, epsilon = options["gamma"], options["epsilon"]
    if gamma is not None and gamma <= 0:
        raise OptionError(f"option gamma must be positive, not {gamma:g}")
    if options["variant"] != "paper":
        for option in PAPER_OPTIONS:
            if options[option.name] != option.default:
                raise OptionError(f"option {option.name} needs variant=paper")
        return True
    if options["side"] == "dual":
        raise OptionError("variant=paper penalises the model's own constraints, not side=dual")
    if epsilon is not None and options["penalty-update"] != "automatic":
        raise OptionError("option epsilon needs penalty-update=automatic")
    if epsilon is not None and not 0 <= epsilon < 1:
        raise OptionError(f"option epsilon must be at least 0 and below 1, not {epsilon:g}")
    # Presolve would change the constraints, and so the function that the papers minimise.
    return False


def _solve(model: Model, task: Task) -> Answer:
    if task.options["variant"] == "paper":
        from penaltysolve.backends.l1_exact.paper.run import solve_as_published

        return solve_as_published(model, task)
    if task.basis is None and task.start is not None and task.start_duals is not None:
        from penaltysolve.backends.crossover import cross_over

        point = Answer(Status.IMPRECISE, task.start, task.start_duals)
        return cross_over(model, point, task, insists=True) or point
    return Run(model, task).solve()


BACKEND = Backend(
    "l1-exact",
    "a bound-flipping dual simplex, which is the exact l1 penalty on the dual; "
    "variant=paper is Conn's own method",
    _solve,
    (
        Option(
            "variant",
            "simplex",
            "paper is Conn's method with Mongeau and Sartenaer's decrease of gamma",
            ("simplex", "paper"),
        ),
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
            "the first penalty parameter (paper: 1; else, scaled: 1e-8 dual, 1e-3 primal)",
        ),
        *PAPER_OPTIONS,
    ),
    _prepare,
)
