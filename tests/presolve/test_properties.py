"""Presolve on models that hypothesis builds and shrinks: small, sparse and full of ties."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from penaltysolve import Model
from penaltysolve.monitor import Monitor
from penaltysolve.presolve import presolve
from tests.presolve.roundtrip import roundtrip

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)

# Powers of two keep all arithmetic exact, so no verdict hangs on a tolerance.
ENTRIES = st.sampled_from([0, 0, 0, 1, -1, 1, 2, -2, 0.5])
SMALL = st.integers(-3, 3)
ROOM = st.sampled_from([np.inf, 0, 0, 1, 4])


def vectors(elements, length):
    return st.lists(elements, min_size=length, max_size=length).map(lambda v: np.array(v, float))


@st.composite
def models(draw):
    """The bounds hold a point, unless the rows are then shifted. Rows and columns may repeat."""
    rows, columns = draw(st.integers(1, 6)), draw(st.integers(1, 6))
    matrix = draw(vectors(ENTRIES, rows * columns)).reshape(rows, columns)
    for _ in range(2):
        copies = draw(st.lists(st.integers(0, len(matrix) - 1), max_size=2))
        matrix = np.vstack([matrix, draw(st.sampled_from([1, -2])) * matrix[copies]]).T
    rows, columns = matrix.shape
    x = draw(vectors(SMALL, columns))
    activity = matrix @ x + (draw(vectors(SMALL, rows)) if draw(st.integers(0, 3)) == 3 else 0)
    return Model.from_arrays(
        draw(vectors(SMALL, columns)),
        matrix,
        activity - draw(vectors(ROOM, rows)),
        activity + draw(vectors(ROOM, rows)),
        x - draw(vectors(ROOM, columns)),
        x + draw(vectors(ROOM, columns)),
        maximize=draw(st.booleans()),
    )


@seeded
@given(models())
def test_postsolve_gives_a_proof_and_an_optimal_basis_of_the_original(model):
    reduced, result = roundtrip(model)
    assert result.status.needs_proof
    assert reduced.rows <= model.rows and reduced.columns <= model.columns


@seeded
@given(models(), st.booleans())
def test_presolve_leaves_its_model_alone_and_does_the_same_each_time(model, for_interior):
    def numbers(model):
        matrix = model.matrix.toarray().ravel()
        bounds = model.row_lower, model.row_upper, model.column_lower, model.column_upper
        return np.concatenate([matrix, model.cost, *bounds, [model.offset]]).tolist()

    before = numbers(model)
    first, second = (presolve(model, Monitor(), for_interior).model for _ in range(2))
    assert numbers(model) == before
    assert numbers(first) == numbers(second)
