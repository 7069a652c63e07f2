"""One model file, from its bytes to its outputs."""
