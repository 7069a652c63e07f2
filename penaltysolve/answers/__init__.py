"""Solution and basis files, from this solver or another, matched to a model by name."""
