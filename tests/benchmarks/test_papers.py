"""That the experiments count rightly, and find what docs/papers.md says that they do."""

import numpy as np
import pytest

from benchmarks.papers import conn, mongeau, pinar
from benchmarks.papers.__main__ import main, tables, with_table
from benchmarks.papers.runs import Netlib
from tests.support.data import ROOT, model_path


def test_conns_rule_saves_pivots_from_an_infeasible_start():
    simplex, his, *_ = np.sum([conn.pivots(conn.generated(16, 48, s)) for s in range(10)], axis=0)
    assert his < 0.9 * simplex


def test_a_generated_network_has_the_papers_size_and_its_order_of_pivots():
    assert mongeau.transportation(0).matrix.shape == (200, 1308)
    steps = {rule: run.steps for rule, run in mongeau.runs(0, "total").items()}
    assert steps["automatic"] < steps["tenth"] < steps["two-phase simplex"] / 2


def test_pinars_totals_are_the_papers_less_its_eighth_model():
    netlib = Netlib(model_path("netlib", "afiro").parent)
    total = pinar.against_simplex(netlib).splitlines()[-1].split("|")[2:-1]
    assert [int(cell) for cell in total[:2]] == [415 - 7, 641 - 150]
    assert int(total[2]) < int(total[3])


def test_a_table_replaces_only_its_own():
    page = "<!-- a -->\n| old |\n| old |\n\ntext\n<!-- ab -->\n| other |\n"
    assert with_table(page, "a", "| new |") == page.replace("| old |\n| old |", "| new |")


def test_the_page_has_every_table(tmp_path):
    page = (ROOT / "docs" / "papers.md").read_text("utf-8")
    assert all(f"<!-- {name} -->\n|" in page for name in tables(Netlib(tmp_path)))


def test_a_missing_model_says_how_to_get_it(tmp_path):
    with pytest.raises(SystemExit, match="netlib fetch"):
        main(["pinar", "--netlib", str(tmp_path)])


def test_the_picture_is_drawn(tmp_path):
    pytest.importorskip("matplotlib")
    from benchmarks.papers import paths

    points, _ = paths.iterates(paths.FLOW, "network", options={"variant": "paper"})
    assert points.tolist() == [[1, 1], [1, 7], [3, 5]]
    paths.draw(tmp_path / "paths.png")
    assert (tmp_path / "paths.png").read_bytes().startswith(b"\x89PNG")
