"""Jobs of one model each, and the ways to run many: in worker processes or on a cluster."""
