"""The entry point of the `penaltysolve` command."""

import io
import sys


def main() -> None:
    # Imported here, so that a spawned worker, which loads this module too, does without click.
    from penaltysolve.batch.signals import interrupt_on_stop_signals
    from penaltysolve.cli.group import group

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    interrupt_on_stop_signals()
    group.main(prog_name="penaltysolve")


if __name__ == "__main__":
    main()
