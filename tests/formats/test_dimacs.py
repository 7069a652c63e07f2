import pytest

from penaltysolve import formats
from penaltysolve.formats import limits
from tests.formats.helpers import (
    DEPOTS,
    INF,
    assert_refused,
    assert_warned,
    column_bounds,
    parse,
    row_bounds,
)
from tests.support.highs import reference


def test_the_example():
    model = formats.read(DEPOTS)
    assert (model.name, model.rows, model.columns) == ("depots", 6, 9)
    assert reference(model) == ("optimal", 280)


def test_a_ruled_comment_tells_the_format():
    assert parse("c------\np min 2 1\na 1 2 0 1 1").columns == 1


def test_parallel_arcs_self_loops_and_fractions():
    model = parse("p min 3 3\nn 1 2.5\n\na 1 2 0 1 -4\nc x\na 1 2 .5 inf 2\na 3 3 0 5 1\nN 2 -2.5")
    assert model.matrix.toarray().tolist() == [[1, 1, 0], [-1, -1, 0], [0, 0, 0]]
    assert row_bounds(model) == [(2.5, 2.5), (-2.5, -2.5), (0, 0)]
    assert column_bounds(model) == [(0, 1), (0.5, INF), (0, 5)]
    assert (model.cost.tolist(), model.nonzeros) == ([-4, 2, 1], 4)
    assert (list(model.row_names), model.column_names[2]) == (["N1", "N2", "N3"], "A3")
    assert_warned(model)


def test_maximum_flow():
    model = parse("p max 3 3\nn 3 t\nn 1 s\na 1 2 7\na 2 3 4\na 1 3 2.5")
    assert model.maximize and list(model.column_names) == ["A1", "A2", "A3", "FLOW"]
    assert reference(model) == ("optimal", 6.5)
    assert_warned(model)


def test_assignment():
    model = parse("p asn 4 4\nn 2\nn 4\na 2 1 1\na 2 3 2\na 4 1 2\na 4 3 9")
    assert row_bounds(model) == [(-1, -1), (1, 1)] * 2
    assert reference(model) == ("optimal", 4)
    assert_warned(parse("p asn 3 1\nn 1\na 1 2 1"), (1, "sum to -1,"))


def test_a_file_too_short_for_its_nodes_gets_rows_for_those_it_uses():
    assert parse("p min 9900000 0").rows == 0
    model = parse("p min 9900000 1\nn 9900000 2\nn 7 -2\na 9900000 7 0 5 3")
    assert list(model.row_names) == ["N9900000", "N7"]
    assert reference(model) == ("optimal", 6)
    assert_warned(model, (1, "9,899,998 nodes occur on no line"))
    assert parse(f"p min {limits.FREE_NODES} 0").rows == limits.FREE_NODES


def test_warnings():
    assert_warned(parse("p min 2 0\nn 1 5\nn 2 -3"), (1, "sum to 2,"))
    assert_warned(parse("p min 2 0\nn 1 9000000000000001\nn 2 -9e15"), (1, "sum to 1,"))
    assert_warned(parse("p min 3 0\nn 1 0.1\nn 2 0.2\nn 3 -0.3"))
    assert_warned(parse("p min 2 1\na 1 2 3 1 0"), (2, '"A1" has lower bound 3'))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("c only this", 1, "no line `p min"),
        ("c\na 1 2 0 1 1", 2, "must come first"),
        ("p sp 2 1", 1, '"sp"'),
        ("p max 2 0\nn 1 s", 1, "`n NODE t`"),
        ("p max 3 0\nn 1 s\nn 2 s", 3, "one `n NODE s`"),
        ("p max 2 0\nn 1 s\nn 1 t", 3, "second n line"),
        ("p max 2 1\na 1 2 0 1 1", 2, "a FROM TO CAP"),
        ("p asn 2 1\nn 1\na 2 1 5", 3, "from a node with an n line"),
        ("p asn 9900000 0", 1, "too short"),
        ("p min 2", 1, "expected"),
        ("p min -2 1", 1, "not a count"),
        ("p min 2 1.5", 1, "not a count"),
        ("p min 2 0\np min 2 0", 2, "second p line"),
        ("p min 2 0\nn 1 0\nn 1 0", 3, "second n line"),
        ("p min 2 0\nn 1 inf", 2, "infinite"),
        ("p min 2 0\nn 0 1", 2, "not a node"),
        ("p min 2 0\nx 1", 2, "c, p, n or a"),
        ("p min 2 1\na 1 3 0 1 1", 2, "not a node"),
        ("p min 2 1\na 1 1.5 0 1 1", 2, "not a node"),
        ("p min 2 1\na 1 2 0 1", 2, "expected"),
        ("p min 2 1\na 1 2 0 1 inf", 2, "cannot be a cost"),
        ("p min 2 2\na 1 2 0 1 1\n", 2, "ends after 1 arcs"),
        ("p min 2 1\na 1 2 0 1 1\na 1 2 0 1 1", 3, "more arcs"),
    ],
)
def test_refusals(text, line, cause):
    assert_refused(text, line, cause)
