"""Times COBRApy's flux variability against GLPK: `python -m benchmarks.flux_variability`.

Some fluxes respond a thousandfold to the violations that GLPK's default tolerance allows. So where
the two differ, GLPK is asked again at a tighter one, outside the timing.
"""

import argparse
import sys
import time
from typing import Any

import cobra

from penaltysolve.interfaces import optlang

AGREEMENT = 1e-6
TIGHT_TOLERANCE = 1e-9


def analyse(model: Any, solver: Any, reactions: list[str], fraction: float) -> tuple[Any, float]:
    """The least and largest fluxes, and the CPU seconds that they took."""
    model = model.copy()
    model.solver = solver
    started = time.process_time()
    ranges = cobra.flux_analysis.flux_variability_analysis(
        model, reactions, fraction_of_optimum=fraction, processes=1
    )
    return ranges, time.process_time() - started


def differing(ours: Any, theirs: Any) -> list[str]:
    """The reactions with an end of their range that differs, or is missing."""
    agrees = ((ours - theirs).abs() <= AGREEMENT * (1 + theirs.abs())).all(axis="columns")
    return list(agrees.index[~agrees])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="iJO1366", help="one that COBRApy bundles")
    parser.add_argument("--stride", type=int, default=1, help="take each so-manyth reaction")
    parser.add_argument("--fraction", type=float, default=1.0, help="of the optimal growth")
    given = parser.parse_args()
    model = cobra.io.load_model(given.model, cache=False)
    reactions = [reaction.id for reaction in model.reactions[:: given.stride]]
    ours, our_seconds = analyse(model, optlang, reactions, given.fraction)
    theirs, their_seconds = analyse(model, "glpk", reactions, given.fraction)
    ratio = our_seconds / their_seconds
    print(f"{given.model}: ours {our_seconds:.2f} s, GLPK {their_seconds:.2f} s, ratio {ratio:.2f}")
    disputed = differing(ours, theirs)
    print(f"{len(disputed)} of {len(reactions)} reactions differ", *disputed)
    if disputed:
        model.tolerance = TIGHT_TOLERANCE
        again, _ = analyse(model, "glpk", disputed, given.fraction)
        disputed = differing(ours.loc[disputed], again)
        print(f"{len(disputed)} differ with GLPK's tolerance at {TIGHT_TOLERANCE}", *disputed)
    return int(bool(disputed))


if __name__ == "__main__":
    sys.exit(main())
