"""A team's threads: that they work, sleep, wake and end."""

import signal
import threading
import time

import pytest

from penaltysolve.linalg.team import Team


@pytest.mark.parametrize("size", [2, 5])
def test_each_part_is_done_once(size):
    first, second = [], []
    with Team(size) as team:
        for job in range(2000):
            team.call_all([lambda job=job: first.append(job), lambda job=job: second.append(job)])
    assert first == second == list(range(2000))


def test_a_helper_wakes_from_its_sleep_and_ends_with_its_block():
    before, meeting = threading.active_count(), threading.Barrier(2, timeout=30)
    with Team(2) as team:
        for pause in (0, 0.05, 0.002, 0.05):
            time.sleep(pause)
            assert sorted(team.call_all([meeting.wait, meeting.wait])) == [0, 1]
        time.sleep(0.05)
    assert threading.active_count() == before


def test_a_core_that_is_lent_is_not_used():
    def slow_ident():
        time.sleep(0.02)
        return threading.get_ident()

    with Team(2) as team:
        time.sleep(0.05)
        team.lend(1)
        assert team.call_all([slow_ident, slow_ident]) == [threading.get_ident()] * 2


def test_a_signal_is_handled_while_the_caller_waits_for_a_long_job():
    begun, handled = threading.Event(), threading.Event()

    def long_job():
        begun.set()
        time.sleep(0.05)
        signal.raise_signal(signal.SIGINT)
        return handled.wait(30)

    before = signal.signal(signal.SIGINT, lambda *_: handled.set())
    try:
        with Team(2) as team:
            assert team.call_all([lambda: begun.wait(30), long_job]) == [True, True]
    finally:
        signal.signal(signal.SIGINT, before)
