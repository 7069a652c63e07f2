"""Measurements of speed and memory. `python -m benchmarks --help` shows how to run them."""
