"""What a solution file says, before it is matched to a model."""

import math
import re
from dataclasses import dataclass, field

from penaltysolve.formats.notes import Notes, quote
from penaltysolve.formats.solution.names import Entry
from penaltysolve.result import Status

NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass
class Statement:
    """`vectors` has the keys of our JSON files; states are the codes of `Basis`.

    `status` is None unless the file claims an optimum, infeasibility or unboundedness. A `sparse`
    file leaves out the zeros on purpose.
    """

    status: Status | None = None
    objective: float | None = None
    dual_objective: float | None = None
    vectors: dict[str, list[Entry]] = field(default_factory=dict)
    sparse: bool = False


def number(text: str, line: int, notes: Notes) -> float:
    if not NUMERAL.fullmatch(text) or not math.isfinite(value := float(text)):
        raise notes.error(line, f"expected a finite number, found {quote(text)}")
    return value
