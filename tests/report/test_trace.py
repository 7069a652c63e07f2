import io
from xml.etree import ElementTree

import pytest

from penaltysolve import Iteration, Status
from penaltysolve.formats.solution.record import Record
from penaltysolve.report.trace import TraceLog, TraceTable
from tests.support.command import invoke, write_model

EVENTS = [
    Iteration("first", 1, 0.0, {"objective": -1 / 3, "violation": 2.0, "gap": None}),
    Iteration("first", 2, 0.5, {"objective": 1e9, "violation": 0.0}),
    Iteration("=cmd()", 3, 1.0, {"violation": float("inf"), "@own": 4}),
]


def table_of(events):
    table = TraceTable(stream := io.StringIO(), "M")
    for event in events:
        table(event)
    table.finish()
    return [line.split() for line in stream.getvalue().splitlines()]


def log_of(events):
    log = TraceLog()
    for event in events:
        log(event)
    return log


def test_a_new_method_gets_new_headings():
    assert table_of(EVENTS) == [
        ["M:", "first"],
        ["Iter", "Objective", "Violation", "Gap", "Seconds"],
        ["1", "-3.33333333e-01", "2.00e+00", "-", "0.000"],
        ["2", "1.00000000e+09", "0.00e+00", "-", "0.500"],
        ["M:", "=cmd()"],
        ["Iter", "Violation", "@own", "Seconds"],
        ["3", "inf", "4.00e+00", "1.000"],
    ]


def test_a_long_table_thins_out_but_keeps_its_end():
    events = [Iteration("m", number, 0.0, {"violation": 1}) for number in range(1, 1235)]
    shown = [int(line[0]) for line in table_of(events)[2:]]
    assert shown == [*range(1, 100), *range(100, 1000, 10), 1000, 1100, 1200, 1234]


def test_csv_has_every_key_all_digits_and_no_formula():
    assert log_of(EVENTS).as_csv().splitlines() == [
        "iteration,method,seconds,objective,violation,gap,'@own",
        "1,first,0.000000,-0.3333333333333333,2,,",
        "2,first,0.500000,1000000000,0,,",
        "3,'=cmd(),1.000000,,inf,,4",
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("events", [EVENTS, []])
def test_plot_has_four_panels_and_a_literal_name(events):
    plot = pytest.importorskip("penaltysolve.report.plot")
    record = Record("$\\bad{$<模>\x1b", "m", Status.TIME_LIMIT, "first")
    record = record._replace(phases=({"name": "$\\bad{$", "iterations": len(events)},))
    text = "".join(ElementTree.fromstring(plot.draw_plot(log_of(events), record, "svg")).itertext())
    assert all(title in text for title in [*plot.PANELS, "$\\bad{$<模>\\x1b"])


def test_plot_gives_each_phase_room_and_its_name():
    plot = pytest.importorskip("penaltysolve.report.plot")
    counts = {"presolve": 0, "pivots": 1000, "newton": 3, "silent": 5, "check": 0}
    phases = tuple({"name": name, "iterations": count} for name, count in counts.items())
    record = Record("M", "m", Status.TIME_LIMIT, "newton", phases=phases)
    log = log_of(Iteration("m", number, 0.0, {"violation": 1}) for number in range(1, 1004))
    found = [(*stretch[:3], len(stretch.events)) for stretch in plot.find_stretches(log, record)]
    assert found == [("pivots", 0, 1000, 1000), ("newton", 1000, 1003, 3)]
    text = "".join(ElementTree.fromstring(plot.draw_plot(log, record, "svg")).itertext())
    assert "pivots (1000 iterations), then newton (3 iterations), then silent" in text
    assert text.count("newton") == 1 + len(plot.PANELS)


def test_plot_option_writes_a_png(tmp_path):
    pytest.importorskip("matplotlib")
    run = invoke(write_model(tmp_path / "m.mps"), "--no-presolve", "--plot", tmp_path / "p.PNG")
    assert run.exit_code == 0 and (tmp_path / "p.PNG").read_bytes().startswith(b"\x89PNG")
