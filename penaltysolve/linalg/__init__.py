"""Sparse linear algebra. Knows nothing of linear programs."""
