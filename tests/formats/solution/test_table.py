"""Names and values as spreadsheets and scripts save them."""

import csv

import pytest

from penaltysolve import InputError, Model, read_solution, solve
from penaltysolve.formats.solution.writer import foreign_text

MODEL = Model.from_arrays([1, 1, 1], [], column_names=["x", "y[1,2]", "z z"])
X = [1250.5, -2, 0]


def claim_of(tmp_path, text, model=MODEL):
    (tmp_path / "s").write_text(text, encoding="utf-8")
    return read_solution(tmp_path / "s", model)


@pytest.mark.parametrize(
    "text",
    [
        '"name","value"\r\n"x","1250.5"\r\n"y[1,2]","-2"\r\n"z z","0"\r\n',
        'Plan for May,,\n,,\nVariable,Cost,Value\nx,3,1250.5\n"y[1,2]",4,-2\nz z,5,0\n,,\n',
        ',name,value,note\n0,x,1250.5,"a, b"\n1,"y[1,2]",-2,\n2,z z,0,7 days\n',
        '1,x,1250.5\n2,"y[1,2]",-2\n3,z z,0\n',
        "sep=;\nName;Wert\nx;1250,5\ny[1,2];-2\nz z;0\n",
        "x;1.250,50\ny[1,2];-2,00\nz z;0,00\n",
        'x,"1,250.50"\n"y[1,2]",-2\nz z,0\n',
        "x\t1 250,5\ny[1,2]\t-2\nz z\t0\n",
        "x,1250.5\ny[1,2],-2\nz z,0\n",
        "x: 1250.5\ny[1,2]: -2\nz z: 0\n",
        "name value cost\nx 1250.5 3\ny[1,2] -2 4\nz_z 0 5\n",
        "| name | value |\n| x | 1250.5 |\n| y[1,2] | -2 |\n| z z | 0 |\n",
        'x,"y[1,2]",z z\n1250.5,-2,0\n',
        'name,value\n\'x,1250.5\nname,value\n"y[1,2]",-2\nz z,0\n',
    ],
)
def test_tables(text, tmp_path):
    claim = claim_of(tmp_path, text)
    assert (claim.x.tolist(), claim.status, claim.warnings) == (X, None, [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x;1250.5;3\ny[1,2];-2;4\nz z;0;5\n", ":1: the values are taken from cell 2"),
        ("x;1250.5\ny[1,2];-2\nz z;0\nTotal;1248.5\n", ":4: ignored, since the model lacks it"),
        ("x;1250.5\ny[1,2];-2\nz z;0\nEnd of the report\n", ":4: the line has no name and value"),
    ],
)
def test_doubts(text, warning, tmp_path):
    claim = claim_of(tmp_path, text)
    assert claim.x.tolist() == X and len(claim.warnings) == 1 and warning in claim.warnings[0]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('x,3\nz z,"1,250"\n', 2, "decimals or thousands"),
        ("x;2.5\nz z;1,5\n", 2, "decimals or thousands"),
        ("name,value\nx,2,5\nz z,1,5\n", 2, "more cells"),
        ("x,3\nz z,1,5\n", 2, "more cells"),
        ("name,value\nx,#N/A\n", 2, "finite number"),
        ("name,value\nx,\n", 2, "a name and a value"),
        ("just some words\n", 1, "not a solution file"),
    ],
)
def test_refusals(text, line, cause, tmp_path):
    with pytest.raises(InputError, match=cause) as caught:
        claim_of(tmp_path, text)
    assert caught.value.line == line


def test_a_name_stays_text_for_a_spreadsheet(tmp_path):
    risky = ["=1+1", "+a", "-b", "@c", "007", "1E5", "MAR1", "true", "'q"]
    names = [*risky, "plain", "market1", 'a,"b"', "name"]
    lower = range(len(names))
    model = Model.from_arrays([1] * len(names), [], column_lower=lower, column_names=names)
    text = foreign_text("csv", model, solve(model))
    written = [row["name"] for row in csv.DictReader(text.splitlines()) if row["kind"] == "column"]
    assert written == [f"'{name}" for name in risky] + names[len(risky) :]
    assert claim_of(tmp_path, text, model).x.tolist() == list(lower)
