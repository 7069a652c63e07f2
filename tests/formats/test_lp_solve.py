"""lp_solve's LP format, by its specification and against the program itself."""

import random
import shutil
import subprocess

import numpy as np
import pytest

from penaltysolve import formats
from tests.formats.helpers import (
    INF,
    assert_refused,
    assert_warned,
    column_bounds,
    parse,
    row_bounds,
)


def lp(tail):
    """What is added starts on line 2."""
    return f"min: x + y;\n{tail}"


@pytest.mark.parametrize(
    ("text", "maximize", "costs", "constant", "warnings"),
    [
        ("max: 3x + 2 * y - 1;", True, [3, 2], -1, []),
        ("/* a\n b */ Minimise : 2 + x - -y // z\n + 3;", False, [1, 1], 5, []),
        ("min: ;", False, [], 0, []),
        ("-x + 1e32 y;", True, [-1, 1e32], 0, [(1, "is maximised")]),
        ("min: 3 x y\n 2 z;", False, [3, 1, 2], 0, [(1, 'no sign stands before "y"')]),
        ("min: 2e1 + 2 e1 + x/* c */;", False, [2, 1], 20, []),
    ],
)
def test_objectives(text, maximize, costs, constant, warnings):
    model = parse(text)
    assert (model.maximize, (model.sense * model.cost).tolist()) == (maximize, costs)
    assert model.sense * model.offset == constant
    assert_warned(model, *warnings)


@pytest.mark.parametrize(
    ("text", "bounds", "terms"),
    [
        ("3 x + 2 >= 2 y + 4 - x;", (2, INF), [4, -2]),
        ("3 >= 2 y + 4 - x;", (-INF, -1), [-1, 2]),
        ("c: x >= 1;", (1, INF), [1, 0]),
        ("x + x = 2;", (2, 2), [2, 0]),
        ("3 x >= 2 x;", (0, INF), [1, 0]),
        ("-5 <= x - y + 1 <= 5;", (-6, 4), [1, -1]),
        ("c: +6 > x > -Inf;", (-INF, 6), [1, 0]),
        ("c: x + y + 3 >= 1; c: <= 6;", (-2, 6), [1, 1]),
        ("x + y <= 1; R1: >= -1e30;", (-INF, 1), [1, 1]),
        ("0 x >= 3;", (3, INF), [0, 0]),
    ],
)
def test_rows(text, bounds, terms):
    model = parse(lp(text))
    assert (row_bounds(model), model.matrix.toarray().tolist()) == ([bounds], [terms])
    assert column_bounds(model) == [(0, INF)] * 2
    assert_warned(model)


@pytest.mark.parametrize(
    ("text", "bounds", "warnings"),
    [
        ("x >= -2; x <= 4;", (-2, 4), []),
        ("3 x + 2 >= 8;", (2, INF), []),
        ("8 >= -2 x >= -6;", (-4, 3), []),
        ("2 x = -4;", (-2, -2), []),
        ("x >= -1e30; 0 x >= -3;", (-INF, INF), []),
        ("free x, y;", (-INF, INF), []),
        ("x <= -3;", (0, -3), [(2, "infeasible")]),
        ("x >= 2;\nx >= 1;", (2, INF), [(3, "tighter bound")]),
        ("x <= 5;\nfree x;", (-INF, INF), [(3, "replaces its bounds")]),
        ("x <= 5;\nINT x y;", (0, 5), [(3, "relaxation")]),
        ("bin x;", (0, 1), [(2, "relaxation")]),
        ("free z;\nsec;", (0, INF), [(2, "no variable of the model")]),
    ],
)
def test_bounds(text, bounds, warnings):
    model = parse(lp(text))
    assert (model.rows, model.columns, column_bounds(model)[0]) == (0, 2, bounds)
    assert_warned(model, *warnings)


def test_names():
    model = parse("max: x[1,2] + y_{3}.a + z(1) + free;\nfree + x[1,2] <= 1;\nr#2: z(1) <= 1;")
    assert model.column_names == ["x[1,2]", "y_{3}.a", "z(1)", "free"]
    assert model.row_names == ["R1", "r#2"]
    assert_warned(parse("min: x^2;"), (1, "not as arithmetic"))


@pytest.mark.parametrize(
    ("tail", "line", "cause"),
    [
        ("x + y >= 1", 2, "truncated"),
        ("x + y >= 1\nx - y <= 4;", 3, "semicolon missing"),
        ("x + y >= 1\nc: x <= 4;", 3, "a semicolon"),
        ("x + y;", 2, "<=, >= or ="),
        ("1 <= x >= 0;", 2, "both"),
        ("1 <= x <= y;", 2, "end in a number"),
        ("c: <= 2;", 2, "no such row"),
        ("c: x >= 1;\nc: >= 2;", 3, "that its row lacks"),
        ("x * y >= 1;", 2, "products"),
        ("3 (x + y) >= 1;", 2, "parentheses"),
        ("2,5 x >= 1;", 2, "not a number"),
        ("x + y >= NaN;", 2, "not a number"),
        ("1e30 x + y >= 1;", 2, "cannot be a coefficient"),
        ("x + 1e30 >= 1;", 2, "cannot be infinite"),
        ("x >= 1e30 - 1e30;", 2, "cannot be added"),
        ("/* open\nx >= 1;", 2, "lacks its */"),
        ("/* a\nb */ sec x;", 3, "semi-continuous"),
        ("sos2\ns: x:1, y:2;", 2, "SOS"),
    ],
)
def test_refusals(tail, line, cause):
    assert_refused(lp(tail), line, cause)


def test_the_format_can_be_named():
    assert_refused("cost: x;", 1, "the objective", format="lp_solve")


def generated(rng):
    names = rng.sample(["x", "y1", "z[2]", "w_a.b", "Q{3}", "t#"], 4)

    def term(name):
        signs = rng.choice(["+", "-", "+ ", "- ", "- -", "+-"])
        return signs + rng.choice(["", "2", "4 ", "0.5 ", "2 * ", ".25e1 "]) + name

    def side(count):
        parts = [term(rng.choice(names)) for _ in range(count)]
        parts += [f"{rng.randint(-9, 9):+}"] * (count == 0 or rng.random() < 0.3)
        rng.shuffle(parts)
        return rng.choice([" ", "\n", " /* c */ "]).join(parts)

    costs = " ".join(map(term, names))
    lines = [f"{rng.choice(['min:', 'max:', 'MINIMIZE :', ''])} {costs} {side(0)};"]
    for row in range(rng.randint(1, 5)):
        label, kind = rng.choice(["", f"c{row}: "]), rng.randrange(4)
        least = 1 if label else 2
        if kind == 0:
            lines.append(f"{label}-20 <= {side(rng.randint(least, 3))} <= 20; // range")
        elif kind == 1:
            lines += [f"d{row}: {side(2)} >= -20;", f"d{row}: <= 20;"]
        else:
            left = rng.randint(0, 2)
            sides = side(left), side(rng.randint(max(least - left, 0), 2))
            lines.append(label + rng.choice([" <= ", ">=", " = ", " < ", ">"]).join(sides) + ";")
    bounded, (other,) = names[:3], names[3:]
    for name in bounded:
        forms = ["{0} <= 9;", "-2 {0} >= -8;", "-3 <= 2 {0} <= 5;", "7 >= {0} + 1;", "4 {0} = -2;"]
        forms += ["{0} >= -1e30;", "{0} >= 1; {0} >= 0.5;", "{0} <= 4; {0} <= 3;", ""]
        lines.append(rng.choice(forms).format(name))
    lines.append(rng.choice(["", f"free {other};", f"bin {other};"]))
    return "\n".join(lines) + "\n"


def by_name(model):
    """lp_solve may reorder the columns, and negate a ranged row."""
    order = np.argsort(model.column_names)
    columns = np.array([model.cost, model.column_lower, model.column_upper])[:, order]
    rows = [
        max([*terms, lower, upper], [*-terms, -upper, -lower])
        for terms, (lower, upper) in zip(
            model.matrix.toarray()[:, order], row_bounds(model), strict=True
        )
    ]
    return sorted(model.column_names), list(model.row_names), columns.tolist(), rows


@pytest.mark.skipif(not shutil.which("lp_solve"), reason="lp_solve is not installed")
@pytest.mark.parametrize("seed", range(60))
def test_lp_solve_reads_the_same_model(seed, tmp_path):
    typed, as_mps, as_lp = (tmp_path / name for name in ("typed.lp", "out.mps", "out.lp"))
    typed.write_text(generated(random.Random(seed)))
    command = ["lp_solve", "-parse_only", typed, "-wfmps", as_mps, "-wlp", as_lp]
    subprocess.run(command, check=True, capture_output=True)
    ours, rewritten = formats.read(typed), formats.read(as_lp)
    assert by_name(ours) == by_name(formats.read(as_mps)) == by_name(rewritten)
    assert (ours.maximize, ours.offset) == (rewritten.maximize, rewritten.offset)
