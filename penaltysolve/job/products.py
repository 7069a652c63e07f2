"""The files and the listing that a solved job was asked for."""

from penaltysolve.formats.solution.native.content import Solution, build_solution
from penaltysolve.formats.solution.native.listing import listing, solution_text
from penaltysolve.formats.solution.record import Record, json_line
from penaltysolve.job.request import Job, Outcome
from penaltysolve.model import Model
from penaltysolve.report.findings import findings_lines
from penaltysolve.report.summary import netlib_table
from penaltysolve.report.trace import TraceLog
from penaltysolve.result import Result


def make_products(
    job: Job, record: Record, model: Model, result: Result, log: TraceLog | None
) -> Outcome:
    outputs, text, analysed = job.outputs, "", Outcome(record)
    if outputs.need_analysis:
        from penaltysolve.job.analyse import analyse

        analysed = analyse(job, record, model, result)
    record, files = analysed.record, dict(analysed.files)
    if outputs.solution or outputs.print_solution:
        solution = {**build_solution(record, model, result), **analysed.findings}
        if job.resumable:
            from penaltysolve.job.digest import DIGEST_KEY, job_digest

            solution[DIGEST_KEY] = job_digest(job)
        if outputs.print_solution:
            text = listing(solution, model)
        if outputs.solution:
            style = outputs.solution_format or _style_of(outputs.solution)
            files[outputs.solution] = _in_style(style, solution, record, model, result).encode()
    if outputs.trace_file and log is not None:
        files[outputs.trace_file] = log.as_csv().encode()
    if outputs.plot and log is not None:
        from penaltysolve.report.plot import draw_plot

        files[outputs.plot] = draw_plot(log, record, outputs.plot.rpartition(".")[2].lower())
    return analysed._replace(files=files, text=text)


def _style_of(path: str) -> str:
    return "json" if path.lower().endswith(".json") else "text"


def _in_style(style: str, solution: Solution, record: Record, model: Model, result: Result) -> str:
    if style == "json":
        return json_line(solution)
    if style == "text":
        return solution_text(solution, model, netlib_table(record), findings_lines(solution))
    from penaltysolve.formats.solution.writer import foreign_text

    return foreign_text(style, model, result)
