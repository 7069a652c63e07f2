"""Finds backends by name: our own, and those that other packages add through an entry point."""

from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

from penaltysolve.backends.protocol import Backend
from penaltysolve.errors import OptionError

ENTRY_POINT_GROUP = "penaltysolve.backends"
AUTO = "auto"
BUILT_IN = {
    "l1-exact": "l1_exact",
    "quadratic-penalty": "quadratic",
    "influence-region": "influence",
    "network-penalty": "network",
}
SHORT_NAMES = {name.partition("-")[0]: name for name in BUILT_IN}
# Under auto, the simplex ends nearly every model of fewer nonzeros by itself.
FEW_NONZEROS = 3000


def backend_names() -> list[str]:
    return [*BUILT_IN, *_plugins()]


def resolve(method: str, options: Mapping[str, Any]) -> tuple[Backend, dict[str, Any]]:
    """A backend and its settings. Options given with auto select the first method that has them."""
    if method != AUTO or not options:
        backend = load_backend(method)
        return backend, backend.settings(options)
    owners = [b for b in map(load_backend, BUILT_IN) if set(options) <= {o.name for o in b.options}]
    if not owners:
        names = ", ".join(map(repr, options))
        raise OptionError(f"no method has the option {names}; see `penaltysolve methods`")
    for backend in owners[:-1]:
        with suppress(OptionError):
            return backend, backend.settings(options)
    return owners[-1], owners[-1].settings(options)


def load_backend(name: str) -> Backend:
    name = SHORT_NAMES.get(name, name)
    if name == AUTO or name in BUILT_IN:
        return import_module(f"penaltysolve.backends.{BUILT_IN.get(name, AUTO)}").BACKEND
    plugin = _plugins().get(name)
    if plugin is None:
        known = ", ".join([AUTO, *backend_names()])
        raise OptionError(f"unknown method {name!r} (there are: {known})")
    try:
        backend = plugin.load()
    except Exception as error:
        raise OptionError(f"method {name!r} cannot be loaded: {error!r}") from error
    if not isinstance(backend, Backend):
        raise OptionError(f"method {name!r} cannot be loaded: {plugin.value} is no Backend")
    return backend._replace(name=name)


def load_engines(backend: Backend, nonzeros: int) -> None:
    """Import the code that the solve is likely to need, so that its clock times solving alone."""
    if backend.name == "quadratic-penalty" or (backend.name == AUTO and nonzeros >= FEW_NONZEROS):
        import_module("penaltysolve.backends.quadratic.smoothed")
        import_module("penaltysolve.backends.crossover")


def _plugins() -> dict[str, Any]:
    # Imported here: scanning the installed packages takes longer than a small solve.
    from importlib.metadata import entry_points

    reserved = {AUTO, *BUILT_IN, *SHORT_NAMES}
    return {
        point.name: point
        for point in entry_points(group=ENTRY_POINT_GROUP)
        if point.name not in reserved
    }
