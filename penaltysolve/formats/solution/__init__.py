"""Reads and writes every solution and basis file, ours and other solvers'."""
