"""network-penalty: minimum-cost flow by an exact penalty on the bounds of a tree's arcs."""

from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

from penaltysolve.backends.network.driver import solve_network
from penaltysolve.backends.network.graph import Network
from penaltysolve.backends.network.settings import OPTIONS, settings_of
from penaltysolve.backends.protocol import Backend, Task
from penaltysolve.errors import UnsupportedModelError
from penaltysolve.model import Model
from penaltysolve.result import Answer

__all__ = ["BACKEND", "is_network"]

_networks: WeakKeyDictionary[Model, Network] = WeakKeyDictionary()


def is_network(model: Model) -> bool:
    """Whether this backend takes the model. The graph that is found is kept for the solve."""
    try:
        _network_of(model)
    except UnsupportedModelError:
        return False
    return True


def _network_of(model: Model) -> Network:
    network = _networks.get(model)
    if network is None:
        network = _networks[model] = Network(model)
    return network


def _prepare(model: Model, options: Mapping[str, Any]) -> bool:
    """Refuse bad options and other models. Presolve would destroy the structure."""
    settings_of(options)
    _network_of(model)
    return False


def _solve(model: Model, task: Task) -> Answer:
    return solve_network(model, _network_of(model), task)


BACKEND = Backend(
    "network-penalty",
    "a primal network simplex with long steps and no phase 1, which is the exact l1 penalty on "
    "the arcs' bounds; variant=paper has Mongeau and Sartenaer's own settings",
    _solve,
    OPTIONS,
    _prepare,
)
