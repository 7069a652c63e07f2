"""What the parts of a factoring and its solves take. All choices of form and schedule use these."""

# In operations of a dense product: a scattered multiply-add, and a visit to a supernode.
SCATTER_COST = 32.0
VISIT_COST = 1000.0

# In nominal nanoseconds, for one factoring and the several solves that go with it.
PER_FLOP = 0.025
PER_PRODUCT = 1.2  # that forms a clique
PER_ENTRY = 8.0  # of the factor
PER_SUPERNODE = 120.0
PER_ROW_ENTRY = 8.0  # of an eliminated row
# What no form changes: once, and for each entry and column of A.
PER_STEP, PER_MATRIX_ENTRY, PER_COLUMN = 5e4, 12.0, 60.0
