"""The styles in which a solution can be written for scripts that parse another solver's."""

from penaltysolve.formats.solution.foreign import clp, glpk_raw, glpk_report, highs, spreadsheet
from penaltysolve.model import Model
from penaltysolve.result import Result

STYLES = {
    "csv": spreadsheet.lines,
    "highs": highs.lines,
    "clp": clp.lines,
    "clp-all": clp.lines_with_rows,
    "glpsol": glpk_report.lines,
    "glpsol-raw": glpk_raw.lines,
}


def foreign_text(style: str, model: Model, result: Result) -> str:
    return "\n".join([*STYLES[style](model, result), ""])
