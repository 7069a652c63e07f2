"""Lets one Python use the kernels that were built for another, which spares a second build.

As a pytest plugin it stands in for the two modules through which `interfaces.pulp` reaches the
kernels. Each call goes to this same file, run as a server by the Python that `KERNEL_PYTHON` names,
and comes back with its value or error, its output and its warnings. All else runs in place.
"""

import io
import os
import pickle
import subprocess
import sys
import warnings
from contextlib import redirect_stdout
from functools import partial
from importlib import import_module
from types import SimpleNamespace
from typing import NamedTuple

BRIDGED = {
    "penaltysolve.interfaces.builder": "build_model",
    "penaltysolve.interfaces.relaxation": "solve_relaxation",
}


class Sealed(NamedTuple):
    """A pickled model, which only the server can open."""

    data: bytes


def pytest_configure(config):
    words = [os.environ["KERNEL_PYTHON"], "-c", f"import {__name__} as bridge; bridge.serve()"]
    server = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    config.add_cleanup(server.communicate)
    for module, name in BRIDGED.items():
        sys.modules[module] = SimpleNamespace(**{name: partial(call, server, module)})


def call(server, module, *arguments, **keywords):
    pickle.dump((os.getcwd(), module, arguments, keywords), server.stdin)
    server.stdin.flush()
    value, output, notes = pickle.load(server.stdout)
    print(output, end="")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    if isinstance(value, Exception):
        raise value
    return value


def serve():
    from penaltysolve.model import Model

    functions = {module: getattr(import_module(module), name) for module, name in BRIDGED.items()}
    while sys.stdin.buffer.peek():
        folder, module, arguments, keywords = pickle.load(sys.stdin.buffer)
        os.chdir(folder)
        arguments = [pickle.loads(a.data) if isinstance(a, Sealed) else a for a in arguments]
        with (
            redirect_stdout(io.StringIO()) as output,
            warnings.catch_warnings(record=True, action="always") as notes,
        ):
            try:
                value = functions[module](*arguments, **keywords)
            except Exception as error:
                value = error
        value = Sealed(pickle.dumps(value)) if isinstance(value, Model) else value
        pickle.dump((value, output.getvalue(), [n.message for n in notes]), sys.stdout.buffer)
        sys.stdout.buffer.flush()
