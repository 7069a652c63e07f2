"""What lp_solve prints: the variables, with -S3 the constraints, and with -S4 the duals."""

import re

from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.claim import Precision
from penaltysolve.formats.solution.matching import Matcher
from penaltysolve.result import Status

PRECISION = Precision(6)
OBJECTIVE = "Value of objective function:"
CLAIMS = {
    "This problem is infeasible": Status.INFEASIBLE,
    "This problem is unbounded": Status.UNBOUNDED,
}
SUBOPTIMAL = "The model is sub-optimal"
# How each table's heading starts, its key, and how many numbers follow a name.
TABLES = {
    "Actual values of the variables": ("x", 1),
    "Actual values of the constraints": ("row_activity", 1),
    "Dual value": ("y", 3),
    "Objective function limits": ("", 0),
}
# lp_solve's remarks on the model may come first.
HEAD_CHARACTERS = 4096


def recognises(text: str) -> bool:
    starts = "|".join([OBJECTIVE, *CLAIMS, "Actual values of the variables"])
    return re.search(f"(?m)^({starts})", text[:HEAD_CHARACTERS]) is not None


def read(text: str, matcher: Matcher) -> None:
    claim, key, count = matcher.claim, "", 0
    claim.precision = PRECISION
    for line, content in matcher.filled_lines(text):
        if content in CLAIMS:
            claim.status = CLAIMS[content]
        elif content.startswith(OBJECTIVE):
            claim.status = None if SUBOPTIMAL in text else Status.OPTIMAL
            claim.objective = matcher.number(content.removeprefix(OBJECTIVE).strip(), line)
        elif heading := next(filter(content.startswith, TABLES), None):
            key, count = TABLES[heading]
        elif key:
            name, *numbers = content.rsplit(None, count)
            if len(numbers) != count:
                raise matcher.notes.error(
                    line, f"expected a name and a value, found {quote(content)}"
                )
            # The duals of the rows run on into those of the variables.
            if key == "y" and len(matcher.entries[key]) == len(matcher.entries["row_activity"]):
                key = "reduced_costs"
            matcher.add(key, line, name, numbers[0])
    if claim.status == Status.OPTIMAL and "y" not in matcher.entries:
        matcher.notes.warn("duals", 1, "lp_solve prints the dual values only with -S4")
