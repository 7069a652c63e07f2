"""What the analyses found, as JSON fields and as the tables that are made from those."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from penaltysolve.errors import printable
from penaltysolve.formats.solution.record import finite
from penaltysolve.model import Model
from penaltysolve.report.text import counted

if TYPE_CHECKING:
    from penaltysolve.analysis.explanation import Explanation
    from penaltysolve.analysis.ranges import Ranging
    from penaltysolve.analysis.uniqueness import Uniqueness
    from penaltysolve.analysis.violation import Violation
    from penaltysolve.bounds import Bound
    from penaltysolve.linalg.arrays import Vector

Fields = dict[str, Any]

RELATIONS = {"lower": ">=", "upper": "<="}
WIDEST_PADDED_CELL = 40


def explanation_fields(explanation: "Explanation") -> Fields:
    if explanation.objective_rate is not None:
        ray = [{"name": name, "rate": rate} for name, rate in explanation.ray]
        return {"objective_rate": explanation.objective_rate, "ray": ray}
    return {
        "least_violation": finite(explanation.least_violation),
        "violations": [_bound(v) | {"amount": finite(v.amount)} for v in explanation.violations],
        "conflict": list(map(_bound, explanation.conflict)),
        "irreducible": explanation.irreducible,
    }


def _bound(bound: "Bound | Violation") -> Fields:
    return {
        "kind": bound.kind,
        "name": bound.name,
        "side": bound.side,
        "value": finite(bound.value),
    }


def ranging_fields(ranging: "Ranging", model: Model) -> Fields:
    """An end that is null is infinite."""
    return {
        "columns": _ranges(model.column_names, "cost", ranging[:3]),
        "rows": _ranges(model.row_names, "rhs", ranging[3:]),
    }


def _ranges(names: Sequence[str], key: str, vectors: Any) -> list[Fields]:
    return [
        {"name": name, key: finite(value), "from": finite(low), "to": finite(high)}
        for name, value, low, high in zip(names, *(v.tolist() for v in vectors), strict=True)
    ]


def uniqueness_fields(found: "Uniqueness", model: Model, x: "Vector") -> Fields:
    second = x if found.second_x is None else found.second_x
    movable = [
        {"name": model.column_names[j], "value": finite(x[j]), "second_value": finite(second[j])}
        for j in found.movable
    ]
    return {"unique": found.unique, "movable": movable}


def findings_lines(fields: Mapping[str, Any]) -> list[str]:
    """The tables for the keys `explanation`, `ranging` and `unique`, each after an empty line."""
    lines = []
    if explanation := fields.get("explanation"):
        lines += _ray_lines(explanation) if "ray" in explanation else _infeasible_lines(explanation)
    if ranging := fields.get("ranging"):
        lines += _range_lines("RHS RANGES", "rhs", ranging["rows"])
        lines += _range_lines("COST RANGES", "cost", ranging["columns"])
    if fields.get("unique") is not None:
        lines += _uniqueness_lines(fields["movable"])
    return lines


def _uniqueness_lines(movable: list[Fields]) -> list[str]:
    if not movable:
        return ["", "The optimum is unique."]
    rows = [[e["name"], _number(e["value"]), _number(e["second_value"])] for e in movable]
    title = f"The optimum is not unique: {counted(len(movable), 'column')} can move."
    return _table(title, ["Column", "Value", "Second optimum"], rows, words=1)


def _ray_lines(explanation: Fields) -> list[str]:
    rate = _number(explanation["objective_rate"])
    rows = [[entry["name"], _number(entry["rate"])] for entry in explanation["ray"]]
    title = f"Each step along this ray stays feasible, and changes the objective by {rate}:"
    return _table(title, ["Column", "Step"], rows, words=1)


def _infeasible_lines(explanation: Fields) -> list[str]:
    lines = []
    if violations := explanation["violations"]:
        title = f"The smallest total violation is {_number(explanation['least_violation'])}:"
        rows = [[*_bound_cells(v), _number(v["amount"])] for v in violations]
        lines += _table(title, ["Kind", "Name", "Bound", "Violation"], rows, words=3)
    title = f"An infeasible subset of {counted(len(explanation['conflict']), 'bound')}, "
    if explanation["irreducible"]:
        title += "irreducible (without any one, the others can hold):"
    else:
        title += "not proved irreducible (some may be spare):"
    rows = list(map(_bound_cells, explanation["conflict"]))
    return lines + _table(title, ["Kind", "Name", "Bound"], rows, words=3)


def _bound_cells(bound: Fields) -> list[str]:
    value = _number(bound["value"], "inf" if bound["side"] == "lower" else "-inf")
    return [bound["kind"], bound["name"], f"{RELATIONS[bound['side']]} {value}"]


def _range_lines(title: str, key: str, entries: list[Fields]) -> list[str]:
    rows = [
        [entry["name"], _number(entry[key]), _number(entry["from"], "-inf"), _number(entry["to"])]
        for entry in entries
    ]
    return _table(title, ["Name", key.capitalize(), "From", "To"], rows, words=1)


def _number(value: float | None, infinite: str = "inf") -> str:
    return infinite if value is None else format(value + 0.0, ".10g")


def _table(title: str, headings: list[str], rows: list[list[str]], words: int) -> list[str]:
    """The first `words` columns are aligned left, and the numbers after them right."""
    columns = []
    for k, column in enumerate(zip(headings, *rows, strict=True)):
        cells = list(map(printable, column))
        width = min(max(map(len, cells)), WIDEST_PADDED_CELL)
        columns.append([cell.ljust(width) if k < words else cell.rjust(width) for cell in cells])
    return ["", title, *("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))]
