import gzip
import json
import random

import pytest

from penaltysolve import InputError, Model, check_solution, read
from penaltysolve.formats.solution.reader import read_solution
from tests.formats.solution import mill


def claim_of(tmp_path, text, model=mill.MODEL):
    (tmp_path / "s").write_text(text, encoding="utf-8")
    return read_solution(tmp_path / "s", model)


def highs_text(tmp_path, style, model=mill.MODEL):
    mill.solved_by_highs(model).writeSolution(str(tmp_path / "highs"), style)
    return (tmp_path / "highs").read_text()


def frozen_json(**changes):
    return json.dumps(json.loads((mill.FROZEN / "mill-1.json").read_text()) | changes)


def assert_whole(claim):
    assert (claim.status, claim.objective) == ("optimal", mill.OBJECTIVE)
    assert (claim.x.tolist(), claim.row_activity.tolist()) == (mill.X, mill.ACTIVITY)
    assert (claim.y.tolist(), claim.reduced_costs.tolist()) == (mill.Y, mill.REDUCED)
    assert mill.states(claim.basis) == mill.STATES


@pytest.mark.parametrize("suffix", ["json", "txt"])
def test_version_1_is_read_whole(suffix):
    claim = read_solution(mill.FROZEN / f"mill-1.{suffix}", mill.MODEL)
    assert_whole(claim)
    assert claim.dual_objective == mill.OBJECTIVE and not claim.warnings


@pytest.mark.parametrize("suffix", ["json", "txt"])
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_version_1_rays_are_read(status, suffix):
    model = read(mill.FROZEN / f"{status}.lp")
    verdict = check_solution(model, mill.FROZEN / f"{status}-1.{suffix}", exact=True, tolerance=0)
    assert verdict.holds and verdict.claim == status


@pytest.mark.parametrize("style", [0, 1])
def test_highs_raw_and_pretty(style, tmp_path):
    assert_whole(claim_of(tmp_path, highs_text(tmp_path, style)))


def test_highs_sparse(tmp_path):
    claim = claim_of(tmp_path, highs_text(tmp_path, 4))
    assert claim.x.tolist() == mill.X and claim.y is None and not claim.warnings


@pytest.mark.parametrize("style", [2, 3])
def test_highs_in_the_styles_of_glpsol(style, tmp_path):
    assert_whole(claim_of(tmp_path, highs_text(tmp_path, style)))


def test_highs_old_style_is_refused_with_advice(tmp_path):
    with pytest.raises(InputError, match="style 0"):
        claim_of(tmp_path, highs_text(tmp_path, -1))


def test_highs_says_infeasible_without_a_proof(tmp_path):
    model = read(mill.FROZEN / "infeasible.lp")
    claim = claim_of(tmp_path, highs_text(tmp_path, 0, model), model)
    assert check_solution(model, claim).missing == "dual_ray"


@pytest.mark.parametrize(
    "text",
    [
        "X 2\nY 6\nZ 1 3\nW 4\n",
        "# a comment\r\n\r\nW\t4.0\r\n  Z_1   .3e1\r\nY +6\r\nX 2.\r\n",
        "=obj= 44\nX = 2\nY=6\nZ1 = 3\nW = 4",
        '\ufeffname,value\nX,2\nY,6\n"Z 1",3\nW, 4\n',
        "solution status: optimal\nobjective value: 44\nX 2 \t(obj:3)\nY 6\nZ_1 3\nW 4\n",
    ],
)
def test_name_value_lists(text, tmp_path):
    claim = claim_of(tmp_path, text)
    assert claim.x.tolist() == mill.X and claim.status is None
    assert claim.warnings == [f'{tmp_path}/s:1: nothing is given for column "IDLE" and 1 more']


def test_names_that_look_like_syntax(tmp_path):
    names = ["[a]", "#b", "x[1,2]", "=obj="]
    model = Model.from_arrays([0] * 4, [], column_names=names)
    text = "".join(f"{name} {k + 1}\n" for k, name in enumerate(names))
    assert claim_of(tmp_path, text, model).x.tolist() == [1, 2, 3, 4]


def test_a_packed_file(tmp_path):
    (tmp_path / "s.gz").write_bytes(gzip.compress(frozen_json().encode()))
    assert_whole(read_solution(tmp_path / "s.gz", mill.MODEL))


def test_a_changed_model_takes_what_fits(tmp_path):
    model = Model.from_arrays(
        [1, 1, 1], [[1, 1, 1]] * 2, 0, row_names=["NEW", "CAP A"], column_names=["W", "V", "X"]
    )
    claim = claim_of(tmp_path, frozen_json(), model)
    assert (claim.x.tolist(), claim.y.tolist()) == ([4, 0, 2], [0, 0.5])
    assert [part.tolist() for part in claim.basis] == [[0, 1, 0], [0, 1]]
    assert len(claim.warnings) == 4 and 'column "Y" and 3 more' in "".join(claim.warnings)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "empty"),
        ("P 1\nQ 2\n", 1, "for another model"),
        ("X 1\nY 2\nX 3\n", 3, "twice"),
        ("X 1\nY nan\n", 2, "finite number"),
        ("X 1e999\n", 1, "finite number"),
        ("X 1\nY\n", 2, "a name and a value"),
        ("Model status\nOptimal\n# Primal solution values\n# Columns 3\nX 1\n", 5, "ends within"),
        ('{"format_version": 1,\n', 2, "not a solution file"),
        ("[" * 100_000, 1, "not a solution file"),
        ('{"x": ' + "1" * 5000 + "}", 1, "not a solution file"),
        ({"format_version": 2}, 1, "format_version is 2"),
        ({"status": "good"}, 1, "unknown status"),
        ({"x": [1]}, 1, "x must be a list of 6"),
        ({"y": [1, None, 1, 1]}, 1, 'y of "LOOSE" is not a finite'),
        ({"x": [10**400] * 6}, 1, "not a finite"),
        ({"row_names": 4}, 1, "list of names"),
        ({"row_states": [[]] * 4}, 1, "none of BS"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_name_line_and_cause(text, line, cause, tmp_path):
    with pytest.raises(InputError, match=cause) as caught:
        claim_of(tmp_path, frozen_json(**text) if isinstance(text, dict) else text)
    assert caught.value.line == line


def test_damaged_files_are_read_or_refused(tmp_path):
    rng = random.Random(0)
    texts = [(mill.FROZEN / name).read_text() for name in ("mill-1.json", "mill-1.txt")]
    texts += [highs_text(tmp_path, style) for style in (0, 1, 4)]
    refused = 0
    for text in texts * 150:
        start = rng.randrange(len(text))
        patch = rng.choice(["", "\n", " ", "-", "9", '"', "nan", "null", "\x1b"])
        try:
            claim = claim_of(tmp_path, text[:start] + patch + text[start + rng.randrange(20) :])
        except InputError as error:
            refused += 1
            assert str(error).isprintable()
        else:
            check_solution(mill.MODEL, claim)
    assert refused > 100
