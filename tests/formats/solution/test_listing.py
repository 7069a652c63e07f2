import json

import numpy as np
import pytest

from penaltysolve import Basis, InputError, Model, Result, Status
from penaltysolve.formats.solution.native.content import build_solution
from penaltysolve.formats.solution.native.listing import listing, solution_text
from penaltysolve.formats.solution.native.parser import parse_solution
from penaltysolve.formats.solution.record import Record, json_line
from penaltysolve.report.summary import netlib_table

AWKWARD = ["", " a b ", '"', 'x"y', "\\", "ROWS", "END", "-", "*", "é", "\x1b[0m", "\u2028", "null"]
AWKWARD += ["12", "a\nb", "\udcff", "\xa0", "n" * 100]
INF = np.inf


def solution_of(model, result):
    record = Record("", "a b.mps", Status.ERROR).with_model(model, 0.25).with_result(result)
    return build_solution(record, model, result)


def random_case(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, 6, 2)

    def names(count):
        return [AWKWARD[at] for at in rng.integers(len(AWKWARD), size=count)]

    def vector(count):
        values = rng.normal(size=count) * 10.0 ** rng.integers(-300, 300, count)
        return np.where(rng.random(count) < 0.1, np.nan, values) if rng.random() < 0.6 else None

    model = Model.from_arrays(
        np.ones(columns),
        np.ones((rows, columns)),
        row_lower=0,
        row_upper=rng.choice([0, 1, INF], rows),
        name=names(1)[0],
        row_names=names(rows),
        column_names=names(columns),
    )
    vectors = {key: vector(columns) for key in ("x", "reduced_costs", "primal_ray")}
    vectors |= {key: vector(rows) for key in ("row_activity", "y", "dual_ray")}
    basis = Basis(rng.integers(0, 4, columns), rng.integers(0, 4, rows)) if seed % 2 else None
    status = list(Status)[seed % len(Status)]
    result = Result(status, "l1-exact", rng.normal(), basis=basis, warnings=names(2), **vectors)
    return model, solution_of(model, result)


@pytest.mark.parametrize("seed", range(60))
def test_the_text_file_holds_exactly_what_the_json_file_does(seed):
    model, solution = random_case(seed)
    text = solution_text(solution, model).encode().decode()
    expected = json.loads(json_line(solution))
    assert parse_solution(text, "s") == parse_solution(json_line(solution), "s") == expected
    assert parse_solution(text.replace("\n", "\r\n"), "s") == expected


def test_a_cut_file_is_refused_with_its_line():
    model, solution = random_case(3)
    lines = solution_text(solution, model).splitlines(keepends=True)
    for count in range(1, len(lines)):
        with pytest.raises(InputError, match=f"^s:{count}: "):
            parse_solution("".join(lines[:count]), "s")


@pytest.mark.parametrize("text", ["", "[]", '{"format_version": 2}', "X 1.0"])
def test_other_files_are_refused(text):
    with pytest.raises(InputError, match=r"^s:1: "):
        parse_solution(text, "s")


def test_without_a_basis_states_follow_the_point():
    model = Model.from_arrays([1, 0, 2], [[1, 1, 1]], 3.5, 3.5, 0, [INF, 3, 1], name="M")
    x, one = np.array([0, 3, 0.5]), np.ones(1)
    result = Result(
        Status.OPTIMAL, "m", x=x, row_activity=3.5 * one, y=2 * one, reduced_costs=x * 0
    )
    assert listing(solution_of(model, result), model).splitlines() == [
        "ROWS",
        "Number  Name  State  Activity  Lower  Upper  Dual",
        "     1  R1    EQ          3.5    3.5    3.5     2",
        "",
        "COLUMNS",
        "Number  Name  State  Activity  Lower  Upper  Reduced",
        "     1  C1    LL            0      0    inf        0",
        "     2  C2    UL            3      0      3        0",
        "     3  C3    SBS         0.5      0      1        0",
    ]


@pytest.mark.parametrize(
    "row_lower, column_upper, flags",
    [(1, INF, "  "), (-INF, 5, "B "), (0, INF, " R"), (0, 5, "BR")],
)
def test_netlib_line_counts_the_objective_and_flags_bounds_and_ranges(
    row_lower, column_upper, flags
):
    model = Model.from_arrays([1, 0], [[1, 1]], row_lower, 1, 0, column_upper)
    record = Record.from_json(solution_of(model, Result(Status.OPTIMAL, "m", 12.5)))
    assert (
        netlib_table(record._replace(name="M"))[1]
        == f"M             2      2        3    {flags}   1.2500000000E+01"
    )
