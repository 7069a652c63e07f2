"""Gurobi's JSON solution files. Its .sol files are tables."""

import json
import re
from typing import Any

from penaltysolve.formats.solution.matching import Matcher
from penaltysolve.result import Status

CLAIMS = {"2": Status.OPTIMAL, "3": Status.INFEASIBLE, "5": Status.UNBOUNDED}
# For each list: the attribute with an item's name, and the vectors that the others belong to.
LISTS = {
    "Vars": ("VarName", {"X": "x", "RC": "reduced_costs", "UnbdRay": "primal_ray"}),
    "Constrs": ("ConstrName", {"Pi": "y"}),
}


def recognises(text: str) -> bool:
    return re.match(r'\s*\{\s*"(SolutionInfo|Vars|Constrs)"', text) is not None


def read(text: str, matcher: Matcher) -> None:
    claim, notes = matcher.claim, matcher.notes
    try:
        # Numbers stay text, as older releases of Gurobi write them.
        content = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise notes.error(error.lineno, f"the JSON is damaged: {error.msg}") from None
    except RecursionError:
        raise notes.error(1, "the JSON is nested too deeply") from None
    (info,) = _objects([content.get("SolutionInfo", {})], "SolutionInfo", matcher)
    claim.status = CLAIMS.get(str(info.get("Status")).removesuffix(".0"))
    if claim.status == Status.OPTIMAL:
        matcher.entries["x"] = []
        if "ObjVal" in info:
            claim.objective = matcher.number(str(info["ObjVal"]), 1)
    matcher.sparse = True
    for title, (name_key, keys) in LISTS.items():
        for item in _objects(content.get(title, []), title, matcher):
            if not isinstance(name := item.get(name_key), str):
                raise notes.error(1, f"an item of {title} has no {name_key}; tags are not read")
            for attribute in keys.keys() & item:
                matcher.add(keys[attribute], 1, name, str(item[attribute]))
    if claim.status == Status.OPTIMAL and "y" not in matcher.entries:
        notes.warn("duals", 1, "Gurobi writes the dual values only with JSONSolDetail=1")


def _objects(items: Any, title: str, matcher: Matcher) -> list[dict[str, Any]]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise matcher.notes.error(1, f"{title} is not as Gurobi writes it")
    return items
