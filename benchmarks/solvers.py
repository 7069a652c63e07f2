"""How each solver is started, and how its answer is read from what it prints."""

import json
import math
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from penaltysolve import UnsupportedModelError, read, write
from penaltysolve.backends.registry import AUTO, backend_names, resolve

HERE = Path(__file__).absolute().parent
# A solver is killed this long after its limit, as reading may not count towards that.
GRACE_SECONDS = 20
# Our name for each of HiGHS's solvers, and its own. HiPO runs only with highspy-extras.
HIGHS_SOLVERS = {"simplex": "simplex", "ipm": "ipx", "hipo": "hipo", "pdlp": "pdlp"}
CLP_STATUSES = {
    "^Optimal objective": "optimal",
    "^PrimalInfeasible objective": "infeasible",
    "^DualInfeasible objective": "unbounded",
    "^Stopped objective": "time_limit",
}
GLPK_STATUSES = {
    "^OPTIMAL .*SOLUTION FOUND": "optimal",
    "HAS NO (PRIMAL )?FEASIBLE SOLUTION": "infeasible",
    "HAS (UNBOUNDED|NO DUAL FEASIBLE)": "unbounded",
    "^TIME LIMIT EXCEEDED": "time_limit",
}
LEMON_STATUSES = {"^Feasible flow: found": "optimal", "^Feasible flow: not found": "infeasible"}


class Process(NamedTuple):
    output: str
    seconds: float
    peak_bytes: int


class Run(NamedTuple):
    """What a solver said. `seconds` leaves out its start and the reading of the file."""

    process: Process
    status: str
    objective: float | None = None
    iterations: int | None = None
    seconds: float = math.inf


class Input:
    """An unpacked model file in a scratch folder."""

    def __init__(self, path: Path) -> None:
        self.path, self.model = path, read(path)
        self.is_dimacs = path.suffix == ".min"

    @cached_property
    def plain_mps(self) -> Path:
        """The same LP without what readers disagree on: a sense, a constant, integers, names."""
        path = self.path.with_name(f"plain-{self.path.stem}.mps")
        # The word FREE tells Clp that the fields are not in fixed columns.
        plain = replace(self.model, name="PLAIN FREE", maximize=False, offset=0.0)
        write(replace(plain, objective_name="OBJ", row_names=(), column_names=()), path)
        return path

    def objective_from_plain(self, value: str | None) -> float | None:
        return None if value is None else self.model.sense * (float(value) + self.model.offset)


# Solves within a time limit; None if the model is not of a kind that the solver takes.
Solver = Callable[[Input, float], Run | None]


def installed_solvers(threads: int = 1) -> dict[str, Solver]:
    """We and HiGHS get `threads`; the others use one."""
    methods = (AUTO, *backend_names())
    solvers: dict[str, Solver] = {name: partial(_ours, name, [], threads) for name in methods}
    iterative = ["--option", "variant=iterative"]
    solvers["quadratic-iterative"] = partial(_ours, "quadratic-penalty", iterative, threads)
    if find_spec("highspy"):
        for name, solver in HIGHS_SOLVERS.items():
            solvers[f"highs-{name}"] = partial(_highs, solver, threads)
    peers = {"clp": ("clp", _clp), "glpk": ("glpsol", _glpk), "lemon": ("dimacs-solver", _lemon)}
    return solvers | {name: run for name, (program, run) in peers.items() if shutil.which(program)}


def launch(command: list[object], patience: float) -> Process:
    words = [sys.executable, "-I", "-S", HERE / "launcher.py", patience, *command]
    text = subprocess.check_output(
        list(map(str, words)), stdin=subprocess.DEVNULL, stderr=subprocess.STDOUT, errors="replace"
    )
    output, _, figures = text.rstrip().rpartition("\n")
    seconds, peak_bytes = figures.split()
    return Process(output, float(seconds), int(peak_bytes))


def _ours(method: str, extra: list[str], threads: int, given: Input, limit: float) -> Run | None:
    backend, settings = resolve(method, {})
    try:
        if backend.prepare is not None:
            backend.prepare(given.model, settings)
    except UnsupportedModelError:
        return None
    flags = ["--json", "--quiet", "--method", method, "--time-limit", limit, "--threads", threads]
    command = [sys.executable, "-m", "penaltysolve", given.path, *flags, *extra]
    return _from_json(launch(command, limit + GRACE_SECONDS))


def _highs(solver: str, threads: int, given: Input, limit: float) -> Run | None:
    path = given.plain_mps if given.is_dimacs else given.path
    command = [sys.executable, HERE / "run_highs.py", path, solver, limit, threads]
    run = _from_json(launch(command, limit + GRACE_SECONDS))
    return None if run.status == "unavailable" else run


def _clp(given: Input, limit: float) -> Run:
    reading: list[object] = ["clp", "-import", given.plain_mps]
    process = launch([*reading, "-seconds", limit, "-solve"], limit + GRACE_SECONDS)
    return Run(
        process,
        _status(CLP_STATUSES, process),
        given.objective_from_plain(_last(r"^Optimal objective (\S+)", process)),
        int(_last(r" - (\d+) iterations", process) or 0),
        _seconds_beyond([*reading, "-quit"], process),
    )


def _glpk(given: Input, limit: float) -> Run:
    reading: list[object] = ["glpsol", "--freemps", given.plain_mps]
    process = launch([*reading, "--tmlim", math.ceil(limit)], limit + GRACE_SECONDS)
    return Run(
        process,
        _status(GLPK_STATUSES, process),
        given.objective_from_plain(_last(r"\d+: obj = +(\S+)", process)),
        int(_last(r"(\d+): obj =", process) or 0),
        _seconds_beyond([*reading, "--check"], process),
    )


def _lemon(given: Input, limit: float) -> Run | None:
    if not given.is_dimacs:
        return None
    process = launch(["dimacs-solver", "-long", given.path], limit + GRACE_SECONDS)
    cost = _last(r"^Min flow cost: (\S+)", process)
    return Run(
        process,
        _status(LEMON_STATUSES, process),
        None if cost is None else float(cost),
        seconds=float(_last(r"^Run NetworkSimplex.*real: (\S+)s", process) or math.inf),
    )


def _from_json(process: Process) -> Run:
    line = _last(r"^(\{.*\})$", process)
    if line is None:
        return Run(process, "no answer")
    record = json.loads(line)
    figures = (record.get(key) for key in ("status", "objective", "iterations", "solve_seconds"))
    return Run(process, *figures)


def _seconds_beyond(reading: list[object], process: Process) -> float:
    """For a solver whose own clock is too coarse: its time less that of a run that only reads."""
    return max(0.0, process.seconds - launch(reading, process.seconds + GRACE_SECONDS).seconds)


def _status(statuses: dict[str, str], process: Process) -> str:
    found = (name for sign, name in statuses.items() if re.search(sign, process.output, re.M))
    return next(found, "no answer")


def _last(pattern: str, process: Process) -> str | None:
    return next(reversed(re.findall(pattern, process.output, re.MULTILINE)), None)
