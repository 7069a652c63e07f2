import ctypes
import sys
import threading

import pytest

from penaltysolve.backends.l1_exact import driver
from penaltysolve.backends.protocol import Task
from penaltysolve.monitor import Monitor
from penaltysolve.result import Status
from tests.support.random_models import random_model


@pytest.mark.skipif(sys.platform == "win32", reason="holds the GIL through the C library's usleep")
def test_a_kernel_iterates_while_another_thread_holds_the_gil():
    sleep_with_gil = ctypes.PyDLL(None).usleep
    model, monitor = random_model("plain", 1, size=120), Monitor()

    def solve_until_stopped():
        while not monitor.status:
            driver.Run(model, Task({}, monitor, 1e-7, [], 1)).solve()

    solver, interval, most = (
        threading.Thread(target=solve_until_stopped),
        sys.getswitchinterval(),
        0,
    )
    sys.setswitchinterval(100.0)  # So the GIL changes hands only where it is released.
    solver.start()
    try:
        for _ in range(2000):
            solver.join(1e-4)
            before = monitor.iterations
            sleep_with_gil(1000)
            if (most := max(most, monitor.iterations - before)) > 5:
                break
    finally:
        monitor.stop(Status.INTERRUPTED)
        solver.join()
        sys.setswitchinterval(interval)
    assert most > 5
