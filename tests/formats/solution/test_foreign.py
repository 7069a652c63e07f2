"""Other solvers' solution files: from the programs where they are installed, and our imitations."""

import random
import shutil
import subprocess

import highspy
import numpy as np
import pytest

from penaltysolve import InputError, check_solution, read, read_solution, solve, write
from penaltysolve.check.causes import likely_cause
from penaltysolve.formats.solution.writer import STYLES, foreign_text
from tests.formats.helpers import BAKERY, DEPOTS, FEED
from tests.formats.solution import mill
from tests.support.data import model_path

TOLERANCE = 1e-7
# Each command, with M for the model and S for its answer, and whether that has dual values.
PEERS = {
    "clp": ("clp M -solve -solution S", False),
    "clp with rows": ("clp M -solve -printingOptions all -solution S", True),
    "cbc": ("cbc M -solve -printingOptions all -solution S", True),
    "glpsol -o": ("glpsol --lp M -o S", True),
    "glpsol -w": ("glpsol --lp M -w S", True),
    "glpsol --interior -o": ("glpsol --lp M --interior -o S", True),
    "lp_solve": ("lp_solve -fmps M", False),
    "lp_solve -S4": ("lp_solve -fmps M -S4", True),
}
CPLEX = """\
<?xml version="1.0" encoding="ISO-8859-1"?>
<CPLEXSolution version="1.2">
 <header objectiveValue="7" solutionStatusValue="1"/>
 <linearConstraints>
  <constraint name="r&lt;1" index="0" status="LL" slack="0" dual="2"/>
 </linearConstraints>
 <variables>
  <variable name="x" index="0" status="UL" value="1" reducedCost="1"/>
  <variable name="y" index="1" status="BS" value="2" reducedCost="0"/>
  <variable name="z" index="2" status="LL" value="0" reducedCost="-1"/>
 </variables>
</CPLEXSolution>
"""
GUROBI = """{ "SolutionInfo": { "Status": 2, "ObjVal": "7"},
 "Vars": [{"VarName": "x", "X": 1, "RC": 1}, {"VarName": "y", "X": "2.0e+00"}],
 "Constrs": [{"ConstrName": "r<1", "Slack": 0, "Pi": 2}]}"""
XPRESS = "NAME  m\n  C x 1\n  C y 2\n  C z 0\n  S r<1 0\n  D r<1 2\n  R x 1\nENDATA\n"


@pytest.fixture
def small(tmp_path):
    (tmp_path / "m.lp").write_text(
        "max 3 x + 2 y + z\nst\nr<1: x + y + z <= 3\nbounds\nx <= 1\nend"
    )
    return read(tmp_path / "m.lp")


def claim_of(tmp_path, text, model):
    (tmp_path / "s").write_text(text, encoding="utf-8")
    return read_solution(tmp_path / "s", model)


def peer_answer(command, model_file, tmp_path):
    program = command.split()[0]
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    answer = tmp_path / "answer"
    words = [{"M": model_file, "S": answer}.get(word, word) for word in command.split()]
    printed = subprocess.run(words, capture_output=True, cwd=tmp_path).stdout
    if answer not in words:
        answer.write_bytes(printed)
    return answer


def assert_holds_or_lacks_digits(model, claim):
    if not check_solution(model, claim).holds:
        assert "too few digits" in likely_cause(model, claim, TOLERANCE)


@pytest.mark.parametrize("example", [BAKERY, FEED, DEPOTS], ids=lambda path: path.name)
@pytest.mark.parametrize("peer", PEERS)
def test_answers_to_the_examples(peer, example, tmp_path):
    model, (command, has_duals) = read(example), PEERS[peer]
    converted = tmp_path / ("m.mps" if "mps" in command else "m.lp")
    write(model, converted)
    claim = read_solution(peer_answer(command, converted, tmp_path), model)
    result = solve(model)
    assert (claim.status, claim.objective) == ("optimal", pytest.approx(result.objective))
    assert model.sense * model.cost @ claim.x == pytest.approx(result.objective, rel=1e-5)
    assert (claim.y is not None) == has_duals
    if "interior" not in peer:
        assert_holds_or_lacks_digits(model, claim)


@pytest.mark.parametrize("peer", [peer for peer in PEERS if "interior" not in peer])
def test_long_names_and_names_shared_by_a_row_and_a_column(peer, tmp_path):
    long = "a_name_that_is_longer_than_any_of_the_columns_of_a_report"
    text = f"max\n 3 {long} + 2 y\nst\n y: {long} + y <= 3\n {long}: {long} <= 1\nend\n"
    (tmp_path / "m.lp").write_text(text)
    model, (command, has_duals) = read(tmp_path / "m.lp"), PEERS[peer]
    write(model, converted := tmp_path / ("c.mps" if "mps" in command else "c.lp"))
    claim = read_solution(peer_answer(command, converted, tmp_path), model)
    assert claim.x.tolist() == [1, 2] and check_solution(model, claim).holds
    assert not has_duals or claim.y.tolist() == [2, 1]


def test_clp_minimises_a_model_that_says_otherwise(tmp_path):
    model = read(BAKERY)
    claim = read_solution(peer_answer(PEERS["clp with rows"][0], BAKERY, tmp_path), model)
    assert not check_solution(model, claim).holds
    assert "check with --minimize" in likely_cause(model, claim, TOLERANCE)


@pytest.mark.parametrize(
    "command",
    [
        PEERS["clp"][0],
        "glpsol --lp M --nopresol -o S",
        "glpsol --lp M --nopresol -w S",
        "lp_solve -fmps M",
    ],
)
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_statuses_without_an_optimum(command, status, tmp_path):
    model = read(mill.FROZEN / f"{status}.lp")
    write(model, converted := tmp_path / ("m.mps" if "mps" in command else "m.lp"))
    claim = read_solution(peer_answer(command, converted, tmp_path), model)
    assert claim.status == status and check_solution(model, claim).missing


@pytest.mark.parametrize("text", [CPLEX, GUROBI, XPRESS], ids=["cplex", "gurobi", "xpress"])
def test_commercial_solvers(text, small, tmp_path):
    claim = claim_of(tmp_path, text, small)
    assert (claim.x.tolist(), claim.y.tolist(), claim.reduced_costs[0]) == ([1, 2, 0], [2], 1)
    verdict = check_solution(small, claim)
    assert (verdict.claim, verdict.holds, claim.warnings) == ("optimal", True, [])


def test_a_cplex_basis_is_on_finite_bounds(small, tmp_path):
    assert [part.tolist() for part in claim_of(tmp_path, CPLEX, small).basis] == [[2, 0, 1], [2]]


@pytest.mark.parametrize("name", ["cplex.sol", "gurobi.json", "xpress.slx"])
def test_files_that_they_wrote(name):
    model = read(model_path("written", "solutions/model.lp"))
    verdict = check_solution(model, model_path("written", f"solutions/{name}"))
    assert verdict.holds and verdict.objective == 16


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (CPLEX[:-30], 11, "XML is damaged"),
        (CPLEX.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), 1, "DOCTYPE"),
        (CPLEX.replace('value="2"', 'value="NaN"'), 9, "finite number"),
        ('<?xml version="1.0"?><html/>', 1, "no CPLEXSolution"),
        (GUROBI[:-3], 3, "JSON is damaged"),
        (GUROBI.replace("VarName", "VTag"), 1, "has no VarName"),
        ('{"Vars": 3}', 1, "not as Gurobi writes it"),
        (XPRESS[:-7], 7, "before ENDATA"),
        ("Optimal - objective value 7\n 0 x 1\n", 2, "a name and two values"),
        ("s bas 1 3 u u 0\n", 1, "UNDEFINED"),
        ("s mip 1 3 o 7\ni 1 3\nj 1 1\n", 3, "truncated"),
        ("s mip 1 1 o 7\ni 1 3\nj 1 1\ne o f", 1, "for another model"),
        ("Problem:\nRows: 1\nStatus: OPTIMAL\n", 3, "truncated"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(text, line, cause, small, tmp_path):
    with pytest.raises(InputError, match=cause) as caught:
        claim_of(tmp_path, text, small)
    assert caught.value.line == line


@pytest.mark.parametrize("vertex", [True, False])
@pytest.mark.parametrize("style", STYLES)
def test_what_we_write_reads_back(style, vertex, tmp_path):
    model = read(FEED)
    result = solve(model, "quadratic", vertex=vertex, presolve=False)
    claim = claim_of(tmp_path, foreign_text(style, model, result), model)
    precision = 1e-5 if style == "glpsol" else 0
    assert claim.status == "optimal"
    np.testing.assert_allclose(claim.x, result.x, precision)
    if style != "clp":
        np.testing.assert_allclose(claim.y, result.y, precision)
    assert_holds_or_lacks_digits(model, claim)


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
@pytest.mark.parametrize("style", STYLES)
def test_other_statuses_are_written(style, status, tmp_path):
    model = read(mill.FROZEN / f"{status}.lp")
    assert claim_of(tmp_path, foreign_text(style, model, solve(model)), model).status == status


def test_highs_reads_our_file(tmp_path):
    result = solve(read(BAKERY), vertex=True)
    (tmp_path / "s").write_text(foreign_text("highs", read(BAKERY), result))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(BAKERY))
    assert highs.readSolution(str(tmp_path / "s"), 0) == highspy.HighsStatus.kOk
    assert highs.getSolution().col_value == result.x.tolist()


@pytest.mark.parametrize(
    ("style", "command"),
    [("glpsol", "glpsol --freemps M -o S"), ("clp-all", PEERS["clp with rows"][0])],
)
def test_the_layout_is_the_peers_own(style, command, tmp_path):
    text = "min\n cost: 2 a_long_name_for_it + 3 y\nst\n r: a_long_name_for_it + y >= 3\n"
    (tmp_path / "m.lp").write_text(text + "bounds\n a_long_name_for_it <= 1\nend\n")
    write(model := read(tmp_path / "m.lp"), tmp_path / "m.mps")
    theirs = peer_answer(command, tmp_path / "m.mps", tmp_path).read_text()
    ours = foreign_text(style, model, solve(model, vertex=True))
    assert ours.partition("End of")[0] == theirs.partition("Karush")[0]


def test_glpsol_reads_our_raw_file(tmp_path):
    write(model := read(FEED), tmp_path / "m.mps")
    (tmp_path / "ours").write_text(foreign_text("glpsol-raw", model, solve(model, vertex=True)))
    report = peer_answer(
        "glpsol --freemps M -r ours -o S", tmp_path / "m.mps", tmp_path
    ).read_text()
    assert "OPTIMAL" in report and report.count("High quality") == 4


@pytest.mark.filterwarnings("error")
def test_damaged_files_are_read_or_refused(small, tmp_path):
    rng, result, refused = random.Random(0), solve(small, vertex=True), 0
    texts = [CPLEX, GUROBI, XPRESS, *(foreign_text(style, small, result) for style in STYLES)]
    texts.append("Value of objective function: 7\nActual values of the variables:\nx 1\ny 2\n")
    for text in texts * 40:
        start = rng.randrange(len(text))
        patch = rng.choice(["", "\n", " ", "-", "9", '"', ",", "nan", "e9999", "\x1b"])
        try:
            claim = claim_of(
                tmp_path, text[:start] + patch + text[start + rng.randrange(9) :], small
            )
        except InputError as error:
            refused += 1
            assert str(error).isprintable()
        else:
            check_solution(small, claim)
            likely_cause(small, claim, TOLERANCE)
    assert refused > 80
