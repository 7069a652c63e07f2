"""The former home of `parse_solution`."""

from penaltysolve.formats.solution.native.parser import parse_solution

__all__ = ["parse_solution"]
