"""CPLEX's XML solution files."""

import re
from xml.parsers import expat

from penaltysolve.formats.solution.matching import Entry, Matcher
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Status

# By `solutionStatusValue`; those from 101 on are for integer models.
CLAIMS = {
    **dict.fromkeys(("1", "101", "102"), Status.OPTIMAL),
    **dict.fromkeys(("3", "103"), Status.INFEASIBLE),
    **dict.fromkeys(("2", "118"), Status.UNBOUNDED),
}
# The vector that each attribute of an element belongs to.
KEYS = {
    "variable": {"value": "x", "reducedCost": "reduced_costs", "status": "column_states"},
    "constraint": {"dual": "y", "status": "row_states"},
}
STATES = {"BS": BASIC, "LL": AT_LOWER, "UL": AT_UPPER}


def recognises(text: str) -> bool:
    return re.match(r"\s*(<\?xml|<CPLEXSolution)", text) is not None


def read(text: str, matcher: Matcher) -> None:
    _Reader(matcher).read(text)


class _Reader:
    def __init__(self, matcher: Matcher) -> None:
        self.matcher, self.solutions = matcher, 0
        # The text is decoded already, whatever it declares.
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self.take_element
        self.parser.StartDoctypeDeclHandler = self.refuse_doctype

    def read(self, text: str) -> None:
        notes = self.matcher.notes
        try:
            self.parser.Parse(text.lstrip().encode(), True)
        except expat.ExpatError as error:
            cause = f"the XML is damaged: {expat.ErrorString(error.code)}"
            raise notes.error(error.lineno, cause) from None
        if not self.solutions:
            raise notes.error(1, "not a solution file: the XML has no CPLEXSolution element")

    def refuse_doctype(self, *_: object) -> None:
        """It could declare entities that expand without end."""
        raise self.matcher.notes.error(self.parser.CurrentLineNumber, "a DOCTYPE is not read")

    def take_element(self, tag: str, attributes: dict[str, str]) -> None:
        matcher, line = self.matcher, self.parser.CurrentLineNumber
        self.solutions += tag == "CPLEXSolution"
        if self.solutions > 1:
            matcher.notes.warn("pool", line, "only the first solution of the file is read")
        elif tag == "header":
            matcher.claim.status = CLAIMS.get(attributes.get("solutionStatusValue", ""))
            if "objectiveValue" in attributes:
                matcher.claim.objective = matcher.number(attributes["objectiveValue"], line)
        elif tag in KEYS:
            name = attributes.get("name", "")
            for attribute in KEYS[tag].keys() & attributes:
                key, value = KEYS[tag][attribute], attributes[attribute]
                if attribute == "status":
                    matcher.entries[key].append(Entry(line, name, STATES.get(value, SUPERBASIC)))
                else:
                    matcher.add(key, line, name, value)
