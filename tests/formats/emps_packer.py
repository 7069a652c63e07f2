"""Packs fixed MPS text as Netlib does, for the tests of the reader and of `netlib fetch`."""

from collections import Counter
from decimal import Decimal

DIGITS = [chr(code) for code in range(33, 127) if chr(code) not in ":\\"]
BOUND_TYPES = ["UP", "LO", "FX", "FR", "MI", "PL"]
SECTIONS = ["COLUMNS", "RHS", "RANGES", "BOUNDS"]


def spelled(values):
    return "".join(DIGITS[value] for value in values)


def long_integer(value, limit, offset=0):
    """In base 46, with a first digit below the limit, and a marked last one."""
    values, value = [46 + value % 46], value // 46
    while value >= limit:
        values, value = [value % 46, *values], value // 46
    return spelled([offset + value, *values])


def index(value):
    return DIGITS[23 + value] if value < 23 else long_integer(value, 23)


def number(text):
    value = Decimal(text)
    first = 46 + 23 * value.is_signed()
    if text.endswith(".") and abs(value) < 10**6:
        whole = int(abs(value))
        return DIGITS[first + 17 + whole] if whole < 6 else long_integer(whole, 6, first + 11)
    _, digits, exponent = value.as_tuple()
    digits = "".join(map(str, digits))
    parts = [digits] if len(digits) < 10 else [digits[:9], "1" + digits[9:]]
    values = []
    for part in map(int, reversed(parts)):
        while part or not values:
            values, part = [part % 92, *values], part // 92
    return spelled([first + len(values) - 1, exponent + 50, *values])


def checksum(line):
    total = 0
    for char in line:
        total = total // 2 + (DIGITS.index(char) if char in DIGITS else 92) + total % 2 * 16384
    return DIGITS[total % 92]


def packed(text):
    title, *lines = text.splitlines()
    rows, entries = [], {section: [] for section in SECTIONS}
    for line in lines:
        if not line.startswith(" "):
            section = line
        elif section == "ROWS":
            rows.append(line[1] + line[4:])
        else:
            for at in (14, 39) if len(line) > 39 else (14,):
                fields = line[1:3], line[4:12], line[at : at + 8], line[at + 10 : at + 22].strip()
                entries[section].append([field.rstrip() for field in fields])
    uses = Counter(entry[3] for part in entries.values() for entry in part if entry[3])
    table = {text: k for k, text in enumerate((t for t, n in uses.items() if n > 1), 1)}
    row_at = {row[1:]: k for k, row in enumerate(rows, 1)}
    column_at = {
        name: k for k, name in enumerate(dict.fromkeys(e[1] for e in entries["COLUMNS"]), 1)
    }
    body = [*wrapped(map(number, table)), *rows]
    for section, part in entries.items():
        tokens, last = [], None
        for kind, owner, name, value in part:
            if owner != last:
                tokens.append(f"{index(0)}{(last := owner)}\n")
            if section == "BOUNDS":
                tokens += [index(BOUND_TYPES.index(kind) + 1), index(column_at[name])]
            else:
                tokens.append(index(row_at[name]))
            if value:
                tokens.append(index(table[value]) if value in table else number(value))
        body += wrapped(tokens)
    nonzeros, sides, ranges, bounds = map(len, entries.values())
    lines = [title, f" {len(rows)} {len(column_at)} 0 {nonzeros} 1 {sides} 1 {ranges}"]
    lines.append(f" 1 {bounds} {len(table)}")
    for start in range(0, len(body), 71):
        block = body[start : start + 71]
        lines += [*block, " " + "".join(map(checksum, block))]
    return "\n".join(lines) + "\n"


def wrapped(tokens):
    lines = [""]
    for token in tokens:
        if lines[-1].endswith("\n") or len(lines[-1] + token) > 72:
            lines.append("")
        lines[-1] += token
    return [line.removesuffix("\n") for line in lines if line]


NUMBERS = ["1.", "-7.", "1000.", "-.075", "12.5", "1234567.", "1.2345678901", "1.5E-13", "-2.5E-21"]
COLUMN_LINES = [
    f"    {f'X {k}':8}  COST      {NUMBERS[k % len(NUMBERS)]:>12}   LIM 1     {f'{k + 1}.':>12}"
    for k in range(80)
]
MPS = """\
NAME          SAMPLE
ROWS
 N  COST
 L  LIM 1
COLUMNS
{}
RHS
    B         LIM 1              4.5
RANGES
    R         LIM 1               2.
BOUNDS
 UP BND       X 0                 3.
 MI BND       X 79
ENDATA
""".format("\n".join(COLUMN_LINES))
PACKED = packed(MPS)
