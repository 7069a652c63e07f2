"""`launcher.py SECONDS COMMAND...` runs a command, and kills it after so many seconds.

Its last line of output is the command's wall time and peak memory in bytes. A child's peak starts
at the size of the process that forked it, so this one imports next to nothing.
"""

import os
import signal
import sys
import time


def main(patience: float, command: list[str]) -> None:
    started = time.perf_counter()
    child = os.fork()
    if child == 0:
        os.execvp(command[0], command)
    for number in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, patience)
    usage = os.wait4(child, 0)[2]
    seconds = time.perf_counter() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(f"\n{seconds} {usage.ru_maxrss * (1 if sys.platform == 'darwin' else 1024)}")


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
