import random

import pytest

from tests.formats.helpers import assert_refused, parse

HARD = [
    "9007199254740992",
    "9007199254740993",
    "9007199254740993e-3",
    "90071992547409921e-5",
    "9007199254740993.0000000000000000000001",
    "2.2250738585072011e-308",
    "4.9e-324",
    "1e-22",
    "1e-23",
    "0.0000000000000000000000000123e25",
    "0e99999999999999999999",
    "1e-99999999999999999999",
    "3.",
    ".5",
    "007",
]


def random_number(rng):
    digits = "".join(rng.choices("0123456789", k=rng.randint(1, 24)))
    point = rng.randint(0, min(len(digits), 12))
    exponent = rng.choice(["", f"e{rng.randint(-40, 7)}", f"E+0{rng.randint(0, 7)}"])
    return f"{rng.choice(['', '+', '-'])}{digits[:point]}.{digits[point:]}{exponent}"


def test_numbers_are_rounded_correctly():
    rng = random.Random(1)
    numbers = HARD + [random_number(rng) for _ in range(20_000)]
    right = [float(number) for number in numbers]
    entries = "".join(f" x{k} c {number}\n" for k, number in enumerate(numbers))
    for text in (entries, entries.replace("e", "d").replace("E", "D")):
        assert parse(f"ROWS\n N c\nCOLUMNS\n{text}ENDATA").cost.tolist() == right
    terms = " + ".join(f"{number} x{k}" for k, number in enumerate(numbers))
    assert parse(f"min {terms}\nend").cost.tolist() == right


@pytest.mark.parametrize(
    "word",
    ["NaN", "1,250", "1_000", "2.5kg", "1e", "1e+", "e5", ".", "-", "--1", "0x10", "1.2.3", "infi"],
)
def test_a_number_is_the_whole_word(word):
    assert_refused(f"ROWS\n G r\nRHS\n b r {word}\nENDATA", 4, f'"{word}" is not a number')
