"""Runs the solver tests that a library ships against our interface to it."""

import pytest


def excluding(reasons):
    """A class decorator that skips inherited tests. Each reason comes with the names it is for."""

    def skipped(reason):
        return lambda self: pytest.skip(reason)

    def decorate(cls):
        for reason, names in reasons.items():
            for name in names.split():
                if hasattr(cls, f"test_{name}"):
                    setattr(cls, f"test_{name}", skipped(reason))
        return cls

    return decorate
