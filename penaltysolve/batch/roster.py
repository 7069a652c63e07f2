"""Which workers of a Dask cluster can take our jobs."""

import pkgutil
from collections.abc import Callable
from typing import Any

from penaltysolve import __version__

# Asked through the standard library, so that a worker without the package can answer.
VERSION_PROBE = "penaltysolve:__version__"
KERNEL_PROBE = "penaltysolve.pipeline:__name__"
PROBE_SECONDS = 30


class Roster:
    """Checks each worker once, when it is first seen, and names the unfit to `warn`."""

    def __init__(self, client: Any, warn: Callable[[str], None]) -> None:
        self.client, self.warn = client, warn
        # Why a worker is unfit, or None if it is fit.
        self.faults: dict[str, str | None] = {}
        # The threads of each worker that is there now, fit or not.
        self.present: dict[str, int] = {}

    @property
    def fit(self) -> dict[str, int]:
        return {w: count for w, count in self.present.items() if self.faults.get(w, "") is None}

    @property
    def are_all_unfit(self) -> bool:
        return bool(self.present) and all(map(self.faults.get, self.present))

    def refresh(self) -> None:
        """What a lost connection or a silent worker hides now is asked again next time."""
        try:
            self.present = self.client.nthreads()
            if newcomers := sorted(self.present.keys() - self.faults.keys()):
                self._check(newcomers)
        except OSError:
            return

    def _check(self, workers: list[str]) -> None:
        versions, kernels = (self._ask(workers, probe) for probe in (VERSION_PROBE, KERNEL_PROBE))
        for worker in workers:
            answers = versions.get(worker, OSError()), kernels.get(worker, OSError())
            if any(isinstance(answer, OSError) for answer in answers):
                continue
            self.faults[worker] = fault = _fault(*answers)
            if fault:
                self.warn(f"the worker at {worker} gets no work: {fault}")

    def _ask(self, workers: list[str], probe: str) -> dict[str, Any]:
        settings = {"workers": workers, "on_error": "return", "callback_timeout": PROBE_SECONDS}
        return self.client.run(pkgutil.resolve_name, probe, **settings)


def _fault(version: str | Exception, kernels: str | Exception) -> str | None:
    if isinstance(version, Exception):
        return "penaltysolve is not installed there"
    if version != __version__:
        return f"it has penaltysolve {version}, and this is {__version__}"
    if isinstance(kernels, Exception):
        return f"penaltysolve does not load there: {kernels}"
    return None
