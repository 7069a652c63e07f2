"""What GLPK's two solution files share: the header, and the words for a status and a state."""

from collections.abc import Iterator

from penaltysolve.formats.solution.foreign.sides import as_word
from penaltysolve.formats.spelling import spell_title
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Result, Status

STATUS_WORDS = {
    Status.OPTIMAL: "OPTIMAL",
    Status.INFEASIBLE: "INFEASIBLE (FINAL)",
    Status.UNBOUNDED: "UNBOUNDED",
}
NO_STATUS = "UNDEFINED"
# Basic, on the lower bound, on the upper, free, and fixed.
STATES = {"b": BASIC, "l": AT_LOWER, "u": AT_UPPER, "f": SUPERBASIC, "s": AT_LOWER}
NO_SOLUTION = "the status is UNDEFINED: glpsol wrote no solution; with --nopresol it says why"


def header(model: Model, result: Result) -> Iterator[str]:
    objective = f"{as_word(model.objective_name)} = {(result.objective or 0.0):.10g}"
    fields = {
        "Problem": spell_title(model.name),
        "Rows": model.rows,
        "Columns": model.columns,
        "Non-zeros": model.nonzeros,
        "Status": STATUS_WORDS.get(result.status, NO_STATUS),
        "Objective": f"{objective} ({'MAXimum' if model.maximize else 'MINimum'})",
    }
    return (f"{label + ':':12}{value}" for label, value in fields.items())


def state_letter(state: int, lower: float, upper: float) -> str:
    if state != BASIC and lower == upper:
        return "s"
    return next(letter for letter, code in STATES.items() if code == state)
