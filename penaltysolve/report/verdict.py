"""The outcome of `check`, as text and as JSON."""

from typing import TYPE_CHECKING, Any

from penaltysolve.errors import printable
from penaltysolve.formats.solution.record import finite
from penaltysolve.result import Certificate

if TYPE_CHECKING:
    from penaltysolve.check.verdict import Measure, Verdict

MISSING = {"x": "values of the variables", "dual_ray": "dual ray", "primal_ray": "primal ray"}
LABEL_WIDTH = 23


def verdict_fields(verdict: "Verdict", exact: bool) -> dict[str, Any]:
    measures = {
        measure.name: {
            "error": finite(measure.error),
            "limit": measure.limit,
            "holds": measure.holds,
            "worst": [c._asdict() | {"error": finite(c.error)} for c in measure.worst],
        }
        for measure in verdict.measures
    }
    return {
        "claim": verdict.claim,
        "holds": verdict.holds,
        "certificate": verdict.certificate,
        "exact": exact,
        "objective": finite(verdict.objective),
        "missing": verdict.missing,
        "measures": measures,
        "warnings": verdict.warnings,
    }


def verdict_lines(verdict: "Verdict", exact: bool) -> list[str]:
    headline = f"Proved {verdict.claim}" if verdict.holds else failure_line(verdict)
    if verdict.certificate == Certificate.TOLERANCE:
        headline = f"{verdict.claim.capitalize()} to the tolerance"
    lines = [f"{headline}, in exact arithmetic" if exact else headline]
    if verdict.certificate or verdict.objective is not None:
        lines.append("")
    if verdict.certificate:
        lines.append(f"{'Certificate':<{LABEL_WIDTH}}{verdict.certificate}")
    if verdict.objective is not None:
        lines.append(f"{'Objective':<{LABEL_WIDTH}}{verdict.objective:.10E}")
    if verdict.measures:
        lines += ["", f"{'':<{LABEL_WIDTH}}{'Error':>7}  {'Limit':>7}         Worst"]
    for measure in verdict.measures:
        lines += _measure_lines(measure)
    return lines


def failure_line(verdict: "Verdict") -> str:
    if verdict.missing:
        return f"Not proved {verdict.claim}: the solution has no {MISSING[verdict.missing]}"
    failed = ", ".join(_label(measure) for measure in verdict.measures if not measure.holds)
    return f"Not proved {verdict.claim}: check failed on {failed}"


def _measure_lines(measure: "Measure") -> list[str]:
    """The worst place, and for a failure also the others that are over the limit."""
    over = [culprit for culprit in measure.worst if culprit.error > measure.limit]
    named = measure.worst[:1] if measure.holds else over or measure.worst
    places = [f"{c.kind} {printable(c.name)} ({c.error:.1e})" for c in named] or [""]
    figures = (
        f"{_label(measure).capitalize():<{LABEL_WIDTH}}{measure.error:7.1e}  {measure.limit:7.1e}"
        f"  {'ok' if measure.holds else 'FAILS':<5}  "
    )
    return [(figures + places[0]).rstrip(), *(" " * len(figures) + place for place in places[1:])]


def _label(measure: "Measure") -> str:
    return measure.name.replace("_", " ")
