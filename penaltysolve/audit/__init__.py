"""Verifies a solution file, ours or another solver's, against its model."""
