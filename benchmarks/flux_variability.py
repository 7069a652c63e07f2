"""Times COBRApy's flux variability against GLPK: `python -m benchmarks.flux_variability`."""

import argparse
import sys
import time
from typing import Any

import cobra

from penaltysolve.interfaces import optlang

# GLPK meets the bounds to 1e-7, and some fluxes respond to that a thousandfold.
AGREEMENT = 1e-4


def analyse(model: Any, solver: Any, stride: int, fraction: float) -> tuple[Any, float]:
    """The least and largest fluxes, and the CPU seconds that they took."""
    model = model.copy()
    model.solver = solver
    started = time.process_time()
    ranges = cobra.flux_analysis.flux_variability_analysis(
        model, model.reactions[::stride], fraction_of_optimum=fraction, processes=1
    )
    return ranges, time.process_time() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="iJO1366", help="one that COBRApy bundles")
    parser.add_argument("--stride", type=int, default=1, help="take each so-manyth reaction")
    parser.add_argument("--fraction", type=float, default=1.0, help="of the optimal growth")
    given = parser.parse_args()
    model = cobra.io.load_model(given.model, cache=False)
    ours, our_seconds = analyse(model, optlang, given.stride, given.fraction)
    theirs, their_seconds = analyse(model, "glpk", given.stride, given.fraction)
    difference = ((ours - theirs).abs() / (1 + theirs.abs())).to_numpy().max()
    print(f"{given.model}: {len(ours)} reactions, largest relative difference {difference:.1e}")
    ratio = our_seconds / their_seconds
    print(f"ours {our_seconds:.2f} s, GLPK {their_seconds:.2f} s, ratio {ratio:.2f}")
    return 0 if difference <= AGREEMENT else 1


if __name__ == "__main__":
    sys.exit(main())
