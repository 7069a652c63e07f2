"""The reductions, one to a file, each beside its undo."""
