import pickle

import pytest

from penaltysolve import formats
from tests.formats.helpers import (
    BAKERY,
    INF,
    assert_refused,
    assert_same,
    assert_warned,
    column_bounds,
    parse,
    row_bounds,
)

# Seven lines, so what is added starts on line 8.
HEAD = "ROWS\n N c\n G r\n L s\nCOLUMNS\n x c 1 r 2\n y r 3 s 4\n"


def mps(tail):
    return f"{HEAD}{tail}\nENDATA\n"


def test_the_example():
    model = formats.read(BAKERY)
    assert (model.name, model.objective_name, model.maximize) == ("BAKERY", "PROFIT", True)
    assert model.row_names == ["FLOUR", "BUTTER", "OVEN", "ORDER"]
    assert model.column_names == ["BREAD", "ROLLS", "BRIOCHE", "SCONES"]
    assert model.cost.tolist() == [-18, -14, -24, -15]
    assert model.matrix.toarray().tolist() == [
        [6, 3, 3, 2],
        [0, 0.5, 2, 1],
        [20, 12, 15, 10],
        [0, 0, 1, 1],
    ]
    assert row_bounds(model) == [(-INF, 120), (-INF, 20), (-INF, 480), (6, INF)]
    assert column_bounds(model) == [(5, INF), (0, 12), (0, INF), (0, 8)]
    assert_warned(model)
    assert_same(model, pickle.loads(pickle.dumps(model)))


@pytest.mark.parametrize(
    ("lines", "bounds", "warnings"),
    [
        (" UP b x 4", (0, 4), []),
        (" up x 4", (0, 4), []),
        (" UP b x 0", (0, 0), []),
        (" UP b x 1e20\n LO b x -Infinity", (-INF, INF), []),
        (" FX b x -2", (-2, -2), []),
        (" UP b x 4\n FR b x", (-INF, INF), []),
        (" FR x", (-INF, INF), []),
        (" FR x 1e30", (-INF, INF), []),
        (" FR b x 7", (-INF, INF), []),
        (" UP b x 4\n MI b x", (-INF, 4), []),
        (" FX b x 4\n PL b x", (4, INF), []),
        (" UP b x -1\n LO b x -3", (-3, -1), []),
        (" UP b x 4 $ why", (0, 4), []),
        (" UP b x -1", (-INF, -1), [(9, "negative upper bound")]),
        (" LO b x 0\n UP b x -1", (0, -1), [(10, '"x" has lower bound 0 and upper bound -1')]),
        (" BV b x", (0, 1), [(9, "relaxation")]),
        (" LI b x 2\n UI b x 5", (2, 5), [(9, "relaxation")]),
        (" UP b x 4\n UP d x 9\n LO b x 1", (1, 4), [(10, '"d" is left out')]),
        (" UP b z 4", (0, INF), [(9, '"z" is not in COLUMNS')]),
    ],
)
def test_bounds(lines, bounds, warnings):
    model = parse(mps(f"BOUNDS\n{lines}"))
    assert column_bounds(model)[0] == bounds
    assert_warned(model, *warnings)


@pytest.mark.parametrize(
    ("letter", "side", "width", "bounds"),
    [
        ("G", 5, -2, (5, 7)),
        ("L", 5, -2, (3, 5)),
        ("E", 5, 2, (5, 7)),
        ("E", 5, -2, (3, 5)),
        ("E", 5, 0, (5, 5)),
        ("E", 5, "-inf", (-INF, 5)),
        ("L", "inf", "1e30", (-INF, INF)),
        ("G", 0.1, 0.2, (0.1, 0.1 + 0.2)),
        ("L", 1, "1.00000000000000000000000025", (-2.5e-25, 1)),
    ],
)
def test_ranges(letter, side, width, bounds):
    text = f"ROWS\n N c\n {letter} r\nRANGES\n r {width}\nRHS\n r {side}\nENDATA"
    assert row_bounds(parse(text)) == [bounds]


@pytest.mark.parametrize(
    ("tail", "sides", "warnings"),
    [
        ("RHS\n r 1 s 2", (1, 2), []),
        ("RHS\n b r 1\n s 2", (1, 2), []),
        ("RHS b\n b r 1 $ s 2", (1, 0), []),
        ("RHS\n b r 1\n b r 5", (5, 0), [(10, "twice")]),
        ("RHS\n b r 1\n d r 5\n s 2\n b s 3", (1, 3), [(10, "first RHS set")]),
        ("RANGES\n b c 1", (0, 0), [(9, "N row")]),
        ("QUADOBJ\nSOS\nRANGES", (0, 0), []),
        ("ENDATA\nNAME\nQUADOBJ\n x x 1", (0, 0), [(10, "after ENDATA")]),
    ],
)
def test_right_hand_sides(tail, sides, warnings):
    model = parse(mps(tail))
    assert (model.row_lower[0], model.row_upper[1]) == sides
    assert_warned(model, *warnings)


@pytest.mark.parametrize(
    ("top", "maximize", "warnings"),
    [
        ("OBJSENSE MAX\nNAME n\n", True, []),
        ("objsense\nmaximize\n", True, []),
        ("OBJSENSE\n* why\n MIN\n", False, []),
        ("* note\n*SENSE:Maximize\n", True, [(2, "*SENSE")]),
        ("*SENSE:Maximize\nOBJSENSE MIN\n", False, []),
        ("*SENSE:Minimize\n", False, []),
    ],
)
def test_sense(top, maximize, warnings):
    model = parse(top + mps(""))
    assert (model.maximize, model.sense * model.cost[0]) == (maximize, 1)
    assert_warned(model, *warnings)


def test_the_constant_has_one_sign_in_both_senses():
    for sense in ("MIN", "MAX"):
        model = parse(f"OBJSENSE {sense}\n" + mps("RHS\n b c -7"))
        assert model.sense * model.offset == 7
        assert_warned(model, (10, "constant +7"))


def test_choice_of_objective():
    text = "ROWS\n G OBJ\n N a\n N b\nCOLUMNS\n x a 1 b 2\n x OBJ 3\nENDATA"
    assert parse(text).cost.tolist() == [1]
    named = parse(f"OBJNAME b\n{text}")
    assert (named.cost.tolist(), named.matrix.toarray().tolist()) == ([2], [[3]])
    assert_warned(named, (4, '"a" is dropped'))
    assert_refused(f"OBJNAME\n OBJ\n{text}", 2, "no N row")
    without = parse("ROWS\n G OBJ\nCOLUMNS\n x OBJ 1\nENDATA")
    assert (without.cost.tolist(), without.objective_name) == ([0], "OBJ_")
    assert_warned(without, (2, "no N row"))


def test_markers():
    model = parse(
        mps(
            " m 'MARKER' 'INTORG'\n u c 1\n v c 1\n m 'marker' 'intend'\n w c 1\n"
            " m MARKER INTORG\n z c 1\nBOUNDS\n LO b v 2"
        )
    )
    assert column_bounds(model)[2:] == [(0, 1), (2, INF), (0, INF), (0, 1)]
    assert_warned(model, (9, "relaxation"))


def test_a_resumed_column_is_joined_and_zeros_are_left_out():
    model = parse(mps(" x s 5\n z r 0\n e $ empty column"))
    assert model.matrix.toarray().tolist() == [[2, 3, 0, 0], [5, 4, 0, 0]]
    assert model.nonzeros == 4
    assert_warned(model, (8, "resumes"))


def test_a_declared_name_may_start_with_a_dollar():
    model = parse("ROWS\n N $c\nCOLUMNS\n $x $c 2 $ note\nBOUNDS\n UP $b $x 3\nENDATA")
    assert (model.cost.tolist(), column_bounds(model)) == ([2], [(0, 3)])


def test_fixed_format():
    lines = [
        "NAME          SAW MILL",
        "ROWS",
        " N  NET COST",
        " G  LÖT 1     $ a remark that runs over the columns",
        "COLUMNS",
        "    ÖAK A     NET COST  2.0000000001",
        "              LÖT 1                3",
        "    ELM B     NET COST             4   LÖT 1                5",
        "RHS",
        "              LÖT 1                6",
        "BOUNDS",
        " UP           ELM B                7",
        " MI           ÖAK A",
        "ENDATA",
    ]
    for text in ("\n".join(lines), "\n".join(f"{line:72}SAW00010" for line in lines)):
        model = parse(text)
        assert (model.name, model.column_names) == ("SAW MILL", ["ÖAK A", "ELM B"])
        assert (model.cost.tolist(), model.matrix.data.tolist()) == ([2.0000000001, 4], [3, 5])
        assert (row_bounds(model), column_bounds(model)) == ([(6, INF)], [(-INF, INF), (0, 7)])
    assert_refused("\n".join(lines).replace(" 7", "7x"), 12, '"7x" is not a number')


@pytest.mark.parametrize(
    ("line", "name"),
    [("NAME  BLEND    A REMARK", "BLEND"), ("NAME ONE (TWO)", "ONE"), ("NAME", "plan.v2")],
)
def test_name(line, name):
    assert parse(f"{line}\n{mps('')}", "folder/plan.v2.MPS.gz").name == name


@pytest.mark.parametrize(
    ("tail", "line", "cause"),
    [
        (" z r", 8, "pairs"),
        (" z", 8, "pairs"),
        (" z r 1 s 2 c 3", 8, "pairs"),
        (" z q 1", 8, 'unknown row "q" in COLUMNS'),
        (" z r 1e20", 8, "cannot be a coefficient"),
        (" y s 0", 8, "second entry"),
        (" z c 1\n x c 1\n y r 1", 9, '"x" has a second entry in row "c"'),
        (" m 'MARKER' 'SOSORG'", 8, "SOS"),
        ("ROWS\n E r", 9, "declared twice, first on line 3"),
        ("ROWS\n Q t", 9, 'unknown row type "Q"'),
        ("RHS\n b q 1", 9, 'unknown row "q" in RHS'),
        ("RHS\n b r $5", 9, "unknown row"),
        ("RHS\n b c inf", 9, "cannot be infinite"),
        ("RHS\nRHS r 1", 9, "must be indented"),
        ("RANGES\n b q 1", 9, 'unknown row "q" in RANGES'),
        ("BOUNDS\n XX b x 1", 9, 'unknown bound type "XX"'),
        ("BOUNDS\n UP b x", 9, "a value"),
        ("BOUNDS\n UP b x 1 2", 9, "a value"),
        ("BOUNDS\n FR b x y", 9, "not a number"),
        ("BOUNDS\n SC b x 1", 9, "semi-continuous"),
        ("QCMATRIX r\n x x 1", 8, "quadratic"),
        ("INDICATORS\n IF r x 1", 8, "indicator"),
        ("EXTRAS", 8, 'unknown section "EXTRAS"'),
        ("OBJSENSE UP", 8, "MAX or MIN"),
        ("NAME n\n x r 1", 9, "section header"),
    ],
)
def test_refusals(tail, line, cause):
    assert_refused(mps(tail), line, cause)


def test_truncation():
    assert_refused(HEAD, 7, "without ENDATA")
    assert_refused(HEAD[:-3], 7, "without ENDATA")
    assert_refused("NAME n\nENDATA", 2, "no ROWS")


@pytest.mark.parametrize("heading", ["LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"])
@pytest.mark.parametrize("level", ["", " 2"])
def test_lazy_rows_are_rows(heading, level):
    model = parse(
        f"ROWS\n N c\n G r\n{heading}\n L s{level}\nCOLUMNS\n x r 1 s 2\nRHS\n b s 4\nENDATA"
    )
    assert (model.row_names, row_bounds(model)) == (["r", "s"], [(0, INF), (-INF, 4)])
    assert model.matrix.toarray().tolist() == [[1], [2]]


def test_a_list_of_one_objective():
    text = "ROWS\n N  first 1 1 0 0\n{}COLUMNS\n x first 2\nENDATA"
    assert parse(text.format("")).cost.tolist() == [2]
    assert_refused(text.format(" N  second 0 1 0 0\n"), 3, "several objectives")
