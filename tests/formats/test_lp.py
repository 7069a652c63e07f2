import pytest

from penaltysolve import formats
from tests.formats.helpers import (
    FEED,
    INF,
    assert_refused,
    assert_same,
    assert_warned,
    column_bounds,
    parse,
    row_bounds,
)


def lp(tail):
    """What is added starts on line 3."""
    return f"min x + y\nst\n{tail}\nend\n"


def test_the_example():
    model = formats.read(FEED)
    assert (model.name, model.objective_name, model.maximize) == ("FEED", "cost", False)
    assert model.row_names == ["batch", "protein", "fibre", "calcium"]
    assert model.column_names == ["maize", "barley", "soy", "chalk"]
    assert model.cost.tolist() == [0.21, 0.18, 0.44, 0.05]
    assert model.matrix.toarray()[3].tolist() == [0, 0, 0.003, 0.38]
    assert row_bounds(model) == [(100, 100), (18, INF), (-INF, 4), (0.8, 1.2)]
    assert column_bounds(model) == [(0, INF), (0, 40), (10, INF), (0, INF)]
    assert_warned(model)


def test_a_line_may_break_between_any_two_tokens():
    text = "max o : 2 x - y + 1 st a : - 1 <= 3 x + y <= + 4 x >= - 2 bounds 1 <= x <= 5 end"
    plain = "max o: 2x - y + 1\nst a: -1 <= 3x + y <= 4\nx >= -2\nbounds 1 <= x <= 5\nend"
    model = parse(text.replace(" ", "\n"))
    assert_same(model, parse(plain))
    assert_warned(model)


@pytest.mark.parametrize(
    ("text", "terms", "constant"),
    [
        ("3e2x+2ex-.5y+2 e1", {"x": 300, "ex": 2, "y": -0.5, "e1": 2}, 0),
        ("2d1 + 1e+1e", {"d1": 2, "e": 10}, 0),
        ("1 + - x - - 2 y + 3 x - 4", {"x": 2, "y": 2}, -3),
        (
            "inflow + nanny + y[1, a-b].z + é€",
            {"inflow": 1, "nanny": 1, "y[1, a-b].z": 1, "é€": 1},
            0,
        ),
        ("x\n + 2 end + st", {"x": 1, "end": 2, "st": 1}, 0),
        ("", {}, 0),
    ],
)
def test_objectives(text, terms, constant):
    model = parse(f"MAXIMISE\n gain: {text}\nEnd")
    assert dict(zip(model.column_names, -model.cost, strict=True)) == terms
    assert -model.offset == constant
    assert_warned(model)


@pytest.mark.parametrize(
    ("text", "bounds", "matrix", "warnings"),
    [
        ("x < 1\nx =< 2\nx<-3", [(-INF, 1), (-INF, 2), (-INF, -3)], [[1, 0]] * 3, []),
        ("x > 1\nx => 2\nx == 3", [(1, INF), (2, INF), (3, 3)], [[1, 0]] * 3, []),
        ("a: x ≤ 1 b: y ≥ \u22122", [(-INF, 1), (-2, INF)], [[1, 0], [0, 1]], []),
        ("5 >= x - 2y >= -inf", [(-INF, 5)], [[1, -2]], []),
        ("-1e30 <= 2x <= 1", [(-INF, 1)], [[2, 0]], []),
        ("x - y >= -1 <= 2\nx <= 4 >= 3", [(-1, 2), (3, 4)], [[1, -1], [1, 0]], []),
        ("x >= 1; y <= 2;", [(1, INF), (-INF, 2)], [[1, 0], [0, 1]], []),
        ("x>=1;c2: y<=2", [(1, INF), (-INF, 2)], [[1, 0], [0, 1]], []),
        ("x - x + y >= 1 \\ + y", [(1, INF)], [[0, 1]], []),
        (
            "a: >= -1\n0 <= 2\n- x = 1",
            [(-1, INF), (-INF, 2), (1, 1)],
            [[0, 0], [0, 0], [-1, 0]],
            [],
        ),
        ("end: x >= 1\n1: y >= 2", [(1, INF), (2, INF)], [[1, 0], [0, 1]], []),
        ("x + 2 >= 5", [(3, INF)], [[1, 0]], [(3, "constant")]),
        ("1 <= 2 + x <= 5", [(-1, 3)], [[1, 0]], [(3, "constant")]),
        ("3 <= x <= 1", [(3, 1)], [[1, 0]], [(3, "infeasible")]),
        ("0 <= 2\n x <= 1", [(0, 1)], [[2, 0]], [(3, "next line")]),
        ("a: x >= 1\na~upper: x <= 2", [(1, 2)], [[1, 0]], []),
        ("a: x >= 1\na~upper: y <= 2", [(1, INF), (-INF, 2)], [[1, 0], [0, 1]], []),
    ],
)
def test_rows(text, bounds, matrix, warnings):
    model = parse(lp(text))
    assert (row_bounds(model), model.matrix.toarray().tolist()) == (bounds, matrix)
    assert model.matrix.data.all()
    assert_warned(model, *warnings)


@pytest.mark.parametrize(
    ("text", "bounds", "warnings"),
    [
        ("-1 <= x <= 2", (-1, 2), []),
        ("2 >= x >= -1", (-1, 2), []),
        ("2 >= x\n-1 <= x", (-1, 2), []),
        ("x = 3\nx <= +Infinity", (3, INF), []),
        ("x <= 3 x >= 1", (1, 3), []),
        ("x <= 3\nx Free", (-INF, INF), []),
        ("x <= -3", (0, -3), [(4, "infeasible")]),
        ("x <= 3\nGeneral x", (0, 3), [(5, "relaxation")]),
        ("-2 <= x <= 0.5\nBinary\n x y", (0, 0.5), [(6, "relaxation")]),
        ("bin\ngen\nsemi-continuous\nsos", (0, INF), []),
    ],
)
def test_bounds(text, bounds, warnings):
    model = parse(lp(f"Bounds\n{text}"))
    assert column_bounds(model)[0] == bounds
    assert_warned(model, *warnings)


def test_variables_named_like_keywords():
    model = parse(lp("end + gen >= 1\nmax <= 2\nBounds\ngen free\nend = 3"))
    assert model.column_names == ["x", "y", "end", "gen", "max"]
    assert column_bounds(model)[2:4] == [(3, 3), (-INF, INF)]
    assert_warned(model)


def test_a_heading_before_a_sign_is_a_variable_within_its_own_section():
    model = parse("min x + st\nst -x >= -4\nst - x >= 1\nbounds -1 <= x\nend")
    assert model.matrix.toarray().tolist() == [[-1, 0], [-1, 1]]
    assert column_bounds(model) == [(-1, INF), (0, INF)]


def test_headings_may_end_in_a_colon_where_they_cannot_be_labels():
    assert_same(parse("Min:\nx + y\nSubject  To:\nx >= 1\nEnd"), parse(lp("x >= 1")))


@pytest.mark.parametrize(
    "text",
    [
        "Minimize:\n x + y\nSubject To:\n c: x + y >= 1\nBounds:\n x >= -3\nGeneral:\n y\nEnd:",
        "Minimize: x + y\nSubject To: c: x + y >= 1\nBounds: x >= -3\nGeneral: y\nEnd",
        "min\n x + y\nst:\n c: x + y >= 1\nbounds : \\ few\n -3 <= x\nintegers: y\nend",
        "min\n x + y\nst\n c: x + y >= 1\nBOUNDS:\n x >= -3\ngen\n y\nend",
        "min\n x + y\nst\n c: x + y >= 1\nGeneral:\n y\nBounds\n x >= -3\nend",
        "Minimize x + y subject to c: x + y >= 1 bounds x >= -3 general y end",
        "min x+y s.t. c: x+y>=1 bounds -3<=x gen y end",
        "min\n x + y;\nSubject To\n c: x + y >= 1;\nBounds\n x >= -3;\nGeneral\n y;\nEnd",
        "min: x + y;\nst c: x + y >= 1;\nBounds\n x >= -3;\nGeneral\n y;\nEnd",
        "min: x + y;\nSubject To\n c: x + y >= 1;\nBounds\n x >= -3;\nGeneral\n y;\nEnd",
    ],
)
def test_headings_as_people_type_them(text):
    model = parse(text)
    assert_same(model, parse(lp("c: x + y >= 1\nBounds\n x >= -3")))
    assert len(model.warnings) == 1 and "relaxation" in model.warnings[0]


@pytest.mark.parametrize(
    ("row", "warnings"),
    [
        ("bounds: x + y >= 1", []),
        ("bounds:\n x + y >= 1", []),
        ("bounds: 2 x >= 1", []),
        ("general:\n x\n + y\n >= 1", []),
        ("st: x >= 1", []),
        ("bounds: x >= 1", [(3, "label of a row")]),
    ],
)
def test_a_keyword_before_a_row_is_its_label(row, warnings):
    model = parse(lp(row))
    assert (model.row_names, row_bounds(model)) == ([row.partition(":")[0]], [(1, INF)])
    assert_warned(model, *warnings)


def test_within_a_line_a_variable_is_no_keyword():
    model = parse("min x + bin + 2 end\nst\nGeneral\n x bin end\nend")
    assert (model.column_names, model.column_upper.min()) == (["x", "bin", "end"], INF)
    assert_warned(model, (4, "relaxation"))


@pytest.mark.parametrize("label", ["cap-a", "2025-07", "a;1", "C2*_hours<shop>", "r_A+", "end-1"])
def test_a_label_may_hold_anything(label):
    assert parse(lp(f"{label}: x+y >= 1")).row_names == [label]


def test_a_semicolon_within_a_name():
    assert parse("min x;1#2 + y;\nst\n x;1#2 >= 1\nend").column_names == ["x;1#2", "y"]


@pytest.mark.parametrize(
    "heading", ["Lazy Constraints", "Lazy Constraints 2", "User Cuts", "Delayed rows", "Model cuts"]
)
def test_lazy_rows_are_rows(heading):
    assert_same(parse(lp(f"x >= 1\n{heading}\n -x >= -5")), parse(lp("x >= 1\n -x >= -5")))


def test_no_objective():
    model = parse("Subject To\n c: x + y <= 4\nEnd")
    assert (model.cost.tolist(), model.row_names) == ([0, 0], ["c"])
    assert_warned(model, (1, "objective is zero"))


@pytest.mark.parametrize(("weight", "warnings"), [(1, []), (-2, [(2, "its weight, -2")])])
def test_a_list_of_one_objective(weight, warnings):
    settings = f"Priority=1 Weight={weight} AbsTol=1e-06 RelTol=0"
    model = parse(f"Minimize multi-objectives\n o: {settings}\n 3 x + 1\nSubject To\nEnd")
    assert (model.cost.tolist(), model.offset) == ([3 * weight], weight)
    assert_warned(model, *warnings)


def test_every_row_gets_a_name_of_its_own():
    model = parse(lp("x >= 1\nR1: x >= 2\nR1: x >= 3\nOBJ: x >= 4"))
    assert (model.row_names, model.objective_name) == (["R1_", "R1", "R1_3", "OBJ"], "OBJ_")
    assert_warned(model, (5, "both are kept"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("min x\n\\* constant term = 7 *\\\nend", (2, "constant term = 7")),
        ("min x\nst\nx >= 1\n", (3, "no End")),
        ("min x\nend\n\\ fine\nx >= 1;", (4, "after End")),
        ("min 3(x + y)\nend", (1, "not as arithmetic")),
        ("min 2\xd7x\nend", (1, "not as arithmetic")),
        ("min x + y\nbounds\n1<=x;y<=2\nend", (3, "one new variable")),
        ("min x/2\nend", (1, "not as arithmetic")),
    ],
)
def test_warnings(text, warning):
    assert_warned(parse(text), warning)


@pytest.mark.parametrize(
    ("tail", "line", "cause"),
    [
        ("x y >= 1", 3, 'found "y"'),
        ("x 2 >= 1", 3, 'found "2"'),
        ("x + >= 1", 3, "a variable"),
        ("x + y", 3, "<=, >= or ="),
        ("x >=", 3, "a number"),
        ("x >= y", 3, "on the left"),
        ("x >= 2 y", 3, "on the left"),
        ("x >= 2 - y", 3, "on the left"),
        ("2 <= x", 3, "on the left"),
        ("x >= 2.5kg", 3, '"kg"'),
        ("x >= 1\n<= 2", 4, "start of a row"),
        ("1 <= x >= 0", 3, "both"),
        ("1 = x = 1", 3, "both"),
        ("2,5x >= 1", 3, '"2,5x" is not a number'),
        ("1_000x >= 1", 3, "not a number"),
        ("1.2.3 x >= 1", 3, "not a number"),
        ("2 .x >= 1", 3, "start with a period"),
        ("x >= NaN", 3, "not a number"),
        ("1e20 x >= 1", 3, "cannot be a coefficient"),
        ("x + inf >= 1", 3, "cannot be infinite"),
        ("x + inf - inf >= 1", 3, "cannot be infinite"),
        ("x + [ x^2 ] <= 1", 3, "quadratic"),
        ("2 * x <= 1", 3, "products"),
        ("3/4 x <= 1", 3, "division"),
        ("\u2013x <= 1", 3, "no operator"),
        ("x[1 <= 1", 3, "lacks its ]"),
        ("x = 1 -> y <= 2", 3, "indicator"),
        ("x >= 1 >= 0", 3, "one must be >="),
        ("x >= 1 // least", 3, "backslash"),
        ("SOS\ns: S1:: x:1", 3, "SOS"),
        ("Semi-Continuous\n x", 3, "semi-continuous"),
        ("max x", 3, "second objective"),
        ("Bounds\nx <= 2.5kg", 4, '"kg"'),
        ("Bounds\n2 x <= 1", 4, "<=, >= or ="),
        ("Bounds\nx", 4, "<=, >= or ="),
        ("General\nx + y", 4, "a variable"),
    ],
)
def test_refusals(tail, line, cause):
    assert_refused(lp(tail), line, cause)


def test_refusals_of_whole_files():
    assert_refused("\\ note\nx >= 1", 2, "Minimize or Maximize")
    assert_refused("min multi-objectives\n a: Weight=1\n x\n b: Weight=2\n y\nend", 4, "second")
    assert_refused("min x\nc: x >= 1", 2, "Subject To")
    assert_refused("min x\nst\nx +\n 2 y\n", 4, "truncated")
    assert_refused("min x\nst\n1 <= x", 3, "truncated")
