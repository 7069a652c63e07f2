import random

from tests.formats.helpers import parse


def test_names_that_differ_in_one_byte_or_in_length_stay_apart():
    rng = random.Random(0)
    uses = ["".join(rng.choices("xy", [9, 1], k=rng.randint(1, 30))) for _ in range(30_000)]
    counts = dict.fromkeys(uses, 0)
    for name in uses:
        counts[name] += 1
    model = parse(f"min {' + '.join(uses)}\nend")
    assert (model.column_names, model.cost.tolist()) == (list(counts), list(counts.values()))
