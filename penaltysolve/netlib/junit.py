"""Verdicts as JUnit XML, which CI services display."""

from xml.etree import ElementTree

from penaltysolve.errors import printable
from penaltysolve.netlib.verdict import Verdict
from penaltysolve.result import Status


def junit_xml(verdicts: list[Verdict], method: str, seconds: float) -> bytes:
    """A model that could not be solved at all is an error; any other miss is a failure."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name="netlib", time=f"{seconds:.3f}")
    for verdict in sorted(verdicts, key=lambda verdict: verdict.problem.name):
        case = ElementTree.SubElement(
            suite,
            "testcase",
            classname=printable(f"netlib.{method}"),
            name=verdict.problem.name,
            time=f"{verdict.record.solve_seconds or 0:.3f}",
        )
        if verdict.miss:
            status = verdict.record.status
            kind = "error" if status == Status.ERROR else "failure"
            # XML has no way to hold most control characters.
            ElementTree.SubElement(case, kind, type=status.value, message=printable(verdict.miss))
    suite.set("tests", str(len(verdicts)))
    suite.set("failures", str(len(suite.findall("*/failure"))))
    suite.set("errors", str(len(suite.findall("*/error"))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
