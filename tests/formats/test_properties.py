"""Seeded property tests: any model survives any way to write it, and no text crashes a reader."""

import math

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from penaltysolve import Model
from penaltysolve.formats.lp.glued import GUROBI_REMARK
from penaltysolve.formats.output import model_text
from tests.formats.helpers import INF, assert_same, assert_same_numbers, parse
from tests.formats.test_mutations import model_or_none

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
numbers = st.integers(-3, 3).map(float) | st.floats(-1e19, 1e19)
bound_pairs = st.tuples(numbers | st.just(-INF), numbers | st.just(INF)).map(sorted)
odd_names = st.text("aeE1.-+*:;$'[] \t\\\x1b\xe9\u2212", max_size=5) | st.sampled_from(
    ["RHS", "NAME", "end", "bounds", "inf", "free", "model", "'MARKER'", "a~upper"]
)
plain_names = st.from_regex(r"[xyzXYZ][a-z0-9_.]{0,14}", fullmatch=True)
glued_names = st.from_regex(
    r"[xyz0-9][_a-c][a-z0-9]{0,2}([-+*<>=][a-d0-9]{1,3}){0,2}[-+]?", fullmatch=True
)


@st.composite
def models(draw, names):
    def several(strategy, count, **options):
        return draw(st.lists(strategy, min_size=count, max_size=count, **options))

    rows, columns = draw(st.integers(1, 4)), draw(st.integers(1, 4))
    return Model.from_arrays(
        several(numbers, columns),
        np.reshape(several(numbers, rows * columns), (rows, columns)),
        *zip(*several(bound_pairs, rows), strict=True),
        *zip(*several(bound_pairs, columns), strict=True),
        offset=draw(numbers),
        maximize=draw(st.booleans()),
        row_names=several(names, rows, unique=True),
        column_names=several(names, columns, unique=True),
    )


def typed(model, gap):
    """The objective, the rows and the bounds, which both LP formats spell alike."""

    def spelled(value):
        return f"{math.copysign(1e30, value) if math.isinf(value) else value:+}"

    def terms(values):
        pairs = zip(values.tolist(), model.column_names, strict=True)
        return gap.join(f"{'-' if v < 0 else '+'}{gap}{abs(v)} {name}" for v, name in pairs)

    def between(lower, middle, upper):
        return gap.join([spelled(float(lower)), "<=", middle, "<=", spelled(float(upper))])

    objective = terms(model.sense * model.cost) + gap + spelled(model.sense * model.offset)
    rows = zip(model.row_lower, map(terms, model.matrix.toarray()), model.row_upper, strict=True)
    labelled = [f"{name}: {between(*row)}" for name, row in zip(model.row_names, rows, strict=True)]
    bounds = map(between, model.column_lower, model.column_names, model.column_upper)
    return "max" if model.maximize else "min", objective, labelled, list(bounds)


@seeded
@given(models(odd_names), st.sampled_from(["mps", "lp"]))
def test_what_is_written_reads_back_whatever_its_names(model, format):
    text, changes = model_text(model, format)
    copy = parse(text)
    assert_same_numbers(copy, model)
    assert changes or copy.column_names == model.column_names


@seeded
@given(models(plain_names), st.sampled_from(["", " ", "\t "]), st.sampled_from(["\n", " "]))
def test_cplex_lp_in_any_layout(model, gap, line_end):
    sense, objective, rows, bounds = typed(model, gap)
    text = line_end.join([sense, objective, "subject to", *rows, "bounds", *bounds, "end"])
    assert_same(parse(text), model)


@seeded
@given(models(glued_names))
def test_names_with_operators_as_gurobi_writes_them(model):
    sense, objective, rows, bounds = typed(model, " ")
    lines = [GUROBI_REMARK.decode(), sense, objective, "st", *rows, "bounds", *bounds, "end"]
    copy = parse("\n".join(lines))
    assert_same(copy, model)
    assert not copy.warnings


@seeded
@given(models(plain_names), st.sampled_from(["", " ", "\n", "/* ; */", " // ;\n"]))
def test_lp_solve_in_any_layout(model, gap):
    sense, objective, rows, bounds = typed(model, gap)
    assert_same(parse(";".join([f"{sense}: {objective}", *rows, *bounds, ""])), model)


TOKENS = [
    *("x", "y", "x-y", "2", "2x", "1e30", "inf", "c:", "R1:", "<=", ">=", "/*", "*/", "//"),
    *("st", "bounds", "bounds:", "free", "int", "bin", "gen:", "end", "multi-objectives", "Weight"),
    *"+-*=;:,[]\\\n",
]


@settings(seeded, max_examples=300)
@given(
    st.sampled_from(["min x\nst\n", "max", "min: x;", f"{GUROBI_REMARK.decode()}\nmin "]),
    st.lists(st.sampled_from(TOKENS), max_size=12),
    st.sampled_from(["", " "]),
)
def test_any_run_of_tokens_is_a_sound_model_or_a_clean_error(start, tokens, gap):
    model = model_or_none((start + gap.join(["", *tokens])).encode())
    assert model is None or len(set(model.column_names)) == model.columns
