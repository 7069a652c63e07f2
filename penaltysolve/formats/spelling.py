"""How the writers spell numbers and names."""

import math
from collections.abc import Callable, Sequence

from penaltysolve.formats.assembly import unused_name
from penaltysolve.formats.notes import quote

# CPLEX and GLPK take 255 bytes. The rest is room for the endings that keep names distinct.
_LONGEST_NAME = 255
_SHORTENED_NAME = 230


def spell(value: float) -> str:
    """The shortest text that reads back as the same double. Every reader knows 1e30."""
    if math.isinf(value):
        return "1e30" if value > 0 else "-1e30"
    return repr(value + 0.0).removesuffix(".0")


def spell_title(name: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in name).split())


def mended_names(
    names: Sequence[str], mend: Callable[[str], str], what: str, warnings: list[str]
) -> list[str]:
    """Distinct names that the format allows. One that is both already is kept as it is."""
    given = list(names)
    mended = [_shortened(mend(name)) for name in given]
    taken = {name for name, wanted in zip(given, mended, strict=True) if name == wanted}
    if len(taken) == len(given):
        return mended
    unclaimed, changed = set(taken), []
    for k, wanted in enumerate(mended):
        if wanted == given[k] and wanted in unclaimed:
            unclaimed.remove(wanted)
            continue
        if wanted in taken:
            wanted = f"{_shortened(wanted, _SHORTENED_NAME)}_{k + 1}"
        mended[k] = unused_name(wanted, taken)
        changed.append(k)
    example = f"{quote(given[changed[0]])} is now {quote(mended[changed[0]])}"
    count = f"1 {what} name is" if len(changed) == 1 else f"{len(changed)} {what} names are"
    warnings.append(f"{count} changed to suit the format: {example}")
    return mended


def _shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    encoded = name.encode()
    if len(encoded) <= longest:
        return name
    return encoded[:_SHORTENED_NAME].decode(errors="ignore")
