"""Sparse LU factors of a changing choice of columns. `factor.Factor` is the way in."""
