"""Sparse Cholesky factors: an ordering, one symbolic analysis, then any number of factorings."""
