"""The table of Suzuki's examples."""

from benchmarks.papers import suzuki


def test_every_result_of_the_paper_is_repeated():
    for _, paper, ours in suzuki.rows():
        assert ours.startswith("(5/2, 3/2, 0) after" if paper == "not run" else paper)
