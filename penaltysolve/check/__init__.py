"""All that judges an answer. See docs/answers.md."""

from penaltysolve.check.proofs import holds

__all__ = ["holds"]
