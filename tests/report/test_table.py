import io
import os

import pytest

from penaltysolve.report.table import Table, terminal_width

HEADINGS = {"a": "  AAAA", "b": "  BBBBBBBB", "c": "  CC", "d": "  DD"}
SPARE = ("b", ("c", "d"))


@pytest.mark.parametrize(
    ("room", "line"),
    [
        (None, "dir/longname  AAAA  BBBBBBBB  CC  DD  note"),
        (42, "dir/longname  AAAA  BBBBBBBB  CC  DD  note"),
        (37, "dir/longname  AAAA  BBBBBBBB  CC  DD"),
        (33, "dir/longname  AAAA  BBBBBBBB"),
        (28, "dir/longname  AAAA  CC  DD"),
        (17, "...ongname  AAAA"),
    ],
)
def test_columns_give_way_in_order(room, line):
    assert Table("Name", 12, HEADINGS, SPARE, room).line("dir/longname", HEADINGS, "note") == line


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="no pseudo-terminals here")
def test_only_a_terminal_has_a_width(monkeypatch):
    import termios

    monkeypatch.delenv("COLUMNS", raising=False)
    master, slave = os.openpty()
    with open(master), open(slave, "w") as terminal:
        assert terminal_width(terminal) is None
        termios.tcsetwinsize(slave, (24, 72))
        assert terminal_width(terminal) == 72
        monkeypatch.setenv("COLUMNS", "60")
        assert (terminal_width(terminal), terminal_width(io.StringIO())) == (60, None)
