"""What the `variant=paper` of several backends have in common."""

from penaltysolve.model import Model

# The papers scale nothing. We do where the matrix's entries differ by more than this factor.
WIDEST_RANGE = 1e6


def is_badly_scaled(model: Model) -> bool:
    sizes = abs(model.matrix.data[model.matrix.data != 0])
    return len(sizes) > 0 and bool(sizes.max() > WIDEST_RANGE * sizes.min())
