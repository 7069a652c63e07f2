"""Netlib's packing of MPS files, which its program emps expands. The format is David M. Gay's.

After the NAME line and two lines of counts come a table of frequent numbers, the rows, and the
entries of COLUMNS, RHS, RANGES and BOUNDS. Indices and numbers are written with 92 digits, and
never span two lines. Each 71 lines, and the last few, are followed by a line of checksums.

The text is laid out as emps does it, so that its SHA-256 sum is that of the public copies.
"""

from collections.abc import Iterator

from penaltysolve.errors import InputError
from penaltysolve.formats.notes import refusal

DIGITS = bytes(code for code in range(ord("!"), ord("~") + 1) if code not in b":\\")
BASE = len(DIGITS)
HALF = BASE // 2
QUARTER = BASE // 4
# Any other character, such as a blank in a name, counts as BASE in a checksum.
VALUES = bytes(DIGITS.index(code) if code in DIGITS else BASE for code in range(256))
LINES_PER_CHECKSUM = 71
CHECKSUM_CARRY = 1 << 14

# The first digit of a number, less HALF and less QUARTER if the number is negative, is below
# FIRST_INTEGER for a decimal: it then counts the further digits of the mantissa.
FIRST_INTEGER = 11
FIRST_SMALL_INTEGER = 17
EXPONENT_BIAS = 50
# The mantissa goes on in a second part, which is marked by a leading 1, once it reaches this.
MANTISSA_PART = 10**8
NUMBER_WIDTH = 12
BOUND_TYPES = {1: "UP", 2: "LO", 3: "FX", 4: "FR", 5: "MI", 6: "PL"}
BOUNDS_WITH_VALUE = ("UP", "LO", "FX")


def expand(data: bytes, name: str, first_line: int = 1) -> bytes:
    """The MPS text of a packed model that starts with its NAME line. Raises InputError."""
    lines = _Lines(data, name, first_line)
    try:
        text = "\n".join(_Expander(lines).mps_lines())
    except (IndexError, KeyError):
        lines.check_block()
        raise lines.error(
            "the line is not in Netlib's packing, or names what is not there"
        ) from None
    return f"{text}\n".encode()


class _Lines:
    """Hands out the lines, each block only after its checksums have been verified."""

    def __init__(self, data: bytes, name: str, first_line: int) -> None:
        self.lines, self.name, self.first_line = data.rstrip(b"\n").split(b"\n"), name, first_line
        self.title, *self.counts = self.lines[:3]
        self.done = self.block_start = len(self.counts) + 1

    def error(self, cause: str) -> InputError:
        return refusal(self.name, self.first_line + self.done - 1, cause)

    def take(self) -> bytes:
        """The next line. One that starts with a colon extends the format, and is passed over."""
        while True:
            if self.done - self.block_start == LINES_PER_CHECKSUM:
                self.end_block()
            if not (line := self.raw_line()).startswith(b":"):
                return line

    def raw_line(self) -> bytes:
        if self.done == len(self.lines):
            raise self.error("the packed model is truncated")
        self.done += 1
        return self.lines[self.done - 1]

    def end_block(self) -> None:
        if self.done > self.block_start:
            count = self.done - self.block_start
            sums = self.raw_line().rstrip()
            if not sums.startswith(b" ") or len(sums) != count + 1:
                raise self.error("the checksums of the packed model are not where they belong")
            self.verify(sums[1:])
        self.block_start = self.done

    def check_block(self) -> None:
        """A line that makes no sense is most likely damaged, which the next checksums will show."""
        following = self.lines[self.done : self.block_start + LINES_PER_CHECKSUM + 1]
        self.verify(next((line.strip() for line in following if line.startswith(b" ")), b""))

    def verify(self, sums: bytes) -> None:
        for place, stated in enumerate(
            sums[: len(self.lines) - self.block_start], self.block_start
        ):
            if checksum(self.lines[place]) != stated:
                self.done = place + 1
                raise self.error("the line does not match its checksum, so the file is damaged")

    def finish(self) -> None:
        self.end_block()
        for line in self.lines[self.done :]:
            self.done += 1
            if line.startswith(b"NAME"):
                raise self.error("a second packed model; only one is read from a file")


def checksum(line: bytes) -> int:
    total = 0
    for value in line.translate(VALUES):
        total = (total >> 1) + value + (total & 1) * CHECKSUM_CARRY
    return DIGITS[total % BASE]


class _Expander:
    def __init__(self, lines: _Lines) -> None:
        self.lines = lines
        # The current line, and the values of its digits that are left, the next one last.
        self.line = b""
        self.digits: list[int] = []
        # Indices count from 1.
        self.numbers: dict[int, str] = {}
        self.rows: dict[int, str] = {}
        self.columns: dict[int, str] = {}

    def mps_lines(self) -> Iterator[str]:
        counts = list(map(int, b" ".join(self.lines.counts).split()))
        rows, _, _, nonzeros, _, sides, _, ranges, _, bounds, numbers = counts
        yield self.lines.title.decode()
        for index in range(1, numbers + 1):
            self.numbers[index] = self.number()
        yield "ROWS"
        for index in range(1, rows + 1):
            line = self.lines.take().decode()
            self.rows[index] = line[1:]
            yield f" {line[0]}  {line[1:]}"
        yield "COLUMNS"
        yield from self.pair_lines(nonzeros, self.columns)
        yield "RHS"
        yield from self.pair_lines(sides, {})
        if ranges:
            yield "RANGES"
            yield from self.pair_lines(ranges, {})
        if bounds:
            yield "BOUNDS"
            yield from self.bound_lines(bounds)
        self.lines.finish()
        yield "ENDATA"

    def entries(self, count: int, owners: dict[int, str]) -> Iterator[tuple[int, int]]:
        """The owner and the first index of each entry. Index 0 comes before a new owner's name."""
        self.digits = []
        for _ in range(count):
            while (index := self.index()) == 0:
                name = self.line[len(self.line) - len(self.digits) :]
                owners[len(owners) + 1], self.digits = name.decode(errors="replace"), []
            yield len(owners), index

    def pair_lines(self, count: int, owners: dict[int, str]) -> Iterator[str]:
        """Two entries of one owner share a line."""
        held, holder = "", 0
        for owner, row in self.entries(count, owners):
            pair = f"{self.rows[row]:8}  {self.number()}"
            if held and owner == holder:
                yield f"{held:39}{pair}"
                held = ""
                continue
            if held:
                yield held
            held, holder = f"    {owners.get(owner, ''):8}  {pair}", owner
        if held:
            yield held

    def bound_lines(self, count: int) -> Iterator[str]:
        sets: dict[int, str] = {}
        for owner, code in self.entries(count, sets):
            kind, column = BOUND_TYPES[code], self.columns[self.index()]
            start = f" {kind} {sets.get(owner, ''):8}  "
            has_value = kind in BOUNDS_WITH_VALUE
            yield f"{start}{column:8}  {self.number()}" if has_value else start + column

    def first_digit(self) -> int:
        if not self.digits:
            self.line = self.lines.take()
            self.digits = list(self.line[::-1].translate(VALUES))
        return self.digits.pop()

    def index(self) -> int:
        return self.index_from(self.first_digit())

    def index_from(self, first: int) -> int:
        if first >= HALF:
            raise IndexError(first)
        return first - QUARTER if first >= QUARTER else self.integer_from(first)

    def integer_from(self, value: int) -> int:
        """Goes on in base HALF, up to a digit that has HALF added as the mark of the end."""
        while (digit := self.digits.pop()) < HALF:
            value = HALF * value + digit
        return HALF * value + digit - HALF

    def number(self) -> str:
        first = self.first_digit()
        if first < HALF:
            return self.numbers[self.index_from(first)]
        is_negative, kind = divmod(first - HALF, QUARTER)
        if kind >= FIRST_SMALL_INTEGER:
            text = f"{kind - FIRST_SMALL_INTEGER}."
        elif kind >= FIRST_INTEGER:
            text = f"{self.integer_from(kind - FIRST_INTEGER)}."
        else:
            exponent = self.digits.pop() - EXPONENT_BIAS
            text = _spelled(self.mantissa(kind + 1), exponent, NUMBER_WIDTH - is_negative)
        return ("-" * is_negative + text).rjust(NUMBER_WIDTH)

    def mantissa(self, length: int) -> str:
        head, value = 0, 0
        for _ in range(length):
            if value >= MANTISSA_PART:
                head, value = value, 0
            value = BASE * value + self.digits.pop()
        return f"{head}{str(value)[1:]}" if head else str(value)


def _spelled(digits: str, exponent: int, width: int) -> str:
    """digits * 10^exponent, with no exponent if that fits the width, else with a short one."""
    whole = len(digits) + exponent
    if exponent > 0 and (whole < width or exponent < 3):
        return f"{digits}{'0' * exponent}."
    if exponent <= 0 <= whole:
        return f"{digits[:whole]}.{digits[whole:]}"
    if -width < exponent <= 0:
        return f".{'0' * -whole}{digits}"
    # The point moves from after the first digit, if the exponent then has one digit.
    before = whole - 9 if 10 < whole <= len(digits) + 9 else 0 if whole == -9 else 1
    return f"{digits[:before]}.{digits[before:]}E{whole - before}"
