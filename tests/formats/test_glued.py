"""A sign that is glued to a name is arithmetic in one file, and part of the name in another."""

import pytest

from tests.formats.helpers import assert_refused, assert_same, assert_warned, parse

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


def lp(objective, *rows, top=""):
    """The objective is on line 2, if nothing is on top."""
    return f"{top}Minimize\n {objective}\nSubject To\n" + "".join(f" {r}\n" for r in rows) + "End"


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (lp("3x+2y-z", "x+y>=1"), "x y z"),
        (lp("3x + 2y-z", "y-z >= 1"), "x y z"),
        (lp("x+y", "x+y >= 1"), "x y"),
        (lp("3 x + 2 y", "x+y <= 4", "x-y >= 1"), "x y"),
        (lp("3 x + 2 y", "x+y <= 4", "x+y >= 1"), "x y"),
        (lp("3 x+ 2 y", "x- y <= 4"), "x y"),
        (lp("4 go_A-B + 6 go_A-C", "go_A-B + go_A-C >= 3"), "go_A-B go_A-C"),
        (lp("+4 go_A-B\n+6 go_A-C", "+1 go_A-B\n+1 go_A-C\n>= 3"), "go_A-B go_A-C"),
        (lp("4 a-b + z", "z >= 3", "Bounds", "a-b <= 4"), "a-b z"),
        (lp("3 A+ - O-", "A+ + O- <= 6"), "A+ O-"),
        (lp("p->q + z", "p->q >= 1"), "p->q z"),
        (lp("a*b + z", "z >= 1", "Bounds", "a*b <= 1"), "a*b z"),
        (lp("a + b + a-b", "a-b + a >= 1", top=GUROBI), "a b a-b"),
        (lp("day-1", "day-1 >= 1", top=GUROBI), "day-1"),
        (lp("x[a-b] + end-1", "end-1 + x[a-b] >= 1", top=GUROBI), "x[a-b] end-1"),
        (lp("a-b + z", "a-b + 3z<=4", top=GUROBI), "a-b z"),
        (lp("2nd + 4 2025_a-b", "2nd + 1e1 2025_a-b >= 1", top=GUROBI), "2nd 2025_a-b"),
    ],
)
def test_the_file_settles_it(text, names):
    model = parse(text)
    assert model.column_names == names.split()
    assert_warned(model)


@pytest.mark.parametrize(
    ("text", "names", "line", "warning"),
    [
        (lp("2 a-b + z", "a-b + z >= 1"), "a-b z", 2, '"a-b" is read as one name'),
        (lp("2 x + z", "a-b + z >= 1"), "x z a-b", 4, '"a-b" is read as one name'),
        (lp("2 x + z", "x-s >= 1"), "x z s", 4, '"x-s" is read as arithmetic'),
        (lp("2 x + z", "a+b >= 1"), "x z a b", 4, '"a+b" is read as arithmetic'),
        (lp("a + b + a-b", "a-b >= 1"), "a b", 2, '"a-b" is read as arithmetic'),
        (lp("a-b", "a-b >= 1"), "a b", 2, '"a-b" is read as arithmetic'),
        (lp("x + y", "x-y >= 1", top=GUROBI), "x y", 5, '"x-y" is read as arithmetic'),
        (lp("3x + y", "x + y >= 1", top=GUROBI), "x y", 3, '"3x" is read as arithmetic'),
        (lp("a-b", "a-b=1", top=GUROBI), "a b", 3, '"a-b" is read as arithmetic'),
    ],
)
def test_a_doubt_is_a_warning(text, names, line, warning):
    model = parse(text)
    assert model.column_names == names.split()
    assert_warned(model, (line, warning))


def test_the_names_change_nothing_else():
    text = lp("4 {0} + 6 {1}", "r: {0} - {1} >= 3", "Bounds", "{1} free", top=GUROBI)
    model, plain = parse(text.format("A-B", "C+")), parse(text.format("a", "c"))
    assert model.column_names == ["A-B", "C+"]
    model.column_names[:] = plain.column_names
    assert_same(model, plain)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (lp("x*y", "x + y <= 1"), 2, "products"),
        (lp("x^2 + y^2", "x^2 + y^2 >= 1"), 2, "quadratic"),
        (lp("x + y", "x + y+ <= 6"), 4, "a variable"),
        (lp("x + y", "x+y >= 1", "Bounds", "x+y <= 4"), 6, "<=, >= or ="),
        (lp("a-b + [ x ^ 2 ] / 2", top=GUROBI), 3, "quadratic"),
        (lp("A+ + z", "A+ + z 2 >= 1", top=GUROBI), 5, 'found "2"'),
    ],
)
def test_an_error_does_not_pass_for_a_name(text, line, cause):
    assert_refused(text, line, cause)
