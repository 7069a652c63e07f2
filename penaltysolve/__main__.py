"""The entry point of the `penaltysolve` command."""

import gc
import io
import os
import sys

from penaltysolve.job.heap import prepare_heap

# Imports make some 100,000 objects and no garbage; collecting among them slows every start.
ALLOCATIONS_PER_COLLECTION = 200_000


def main() -> None:
    gc.set_threshold(ALLOCATIONS_PER_COLLECTION)
    prepare_heap()
    # Imported here, so that a spawned worker, which loads this module too, does without click.
    from penaltysolve.cli.group import group
    from penaltysolve.job.signals import interrupt_on_stop_signals

    _prepare_streams()
    interrupt_on_stop_signals()
    try:
        group.main(prog_name="penaltysolve")
    finally:
        # Spares the interpreter its last collections, of memory that the system takes back anyway.
        gc.freeze()


def _prepare_streams() -> None:
    """Output must not fail on a name that its encoding lacks, nor because it was closed."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: SIM115
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)


if __name__ == "__main__":
    main()
