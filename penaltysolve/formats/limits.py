"""How much input is taken. A file past these limits is refused before it exhausts the machine."""

# Keeps every position, line number and count within 32 bits.
MAX_TEXT_BYTES = 2_000_000_000

# A packed file may unpack to FREE_UNPACKED_BYTES, or to MAX_PACKING_RATIO times its own size.
FREE_UNPACKED_BYTES = 256_000_000
MAX_PACKING_RATIO = 200

MAX_TOKEN_BYTES = 65_536

# A DIMACS node costs memory without taking room in the file. So a file that declares more nodes
# than FREE_NODES and one for each of its bytes gets rows only for those that it uses.
FREE_NODES = 10_000
MAX_NODES = 100_000_000

# pysmps searches lists of names, and copies its dense matrix whenever it adds a column.
PYSMPS_MAX_NAMES = 20_000
PYSMPS_MAX_CELLS = 25_000_000
PYSMPS_MAX_COPIES = 20_000_000_000
