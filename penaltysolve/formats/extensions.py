"""What the name of a file says about its format and packing."""

import os
import sys

ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
# The module that handles each kind of packed file.
PACKED_EXTENSIONS = {
    **dict.fromkeys((".gz", ".gzip"), "gzip"),
    **dict.fromkeys((".zst", ".zstd"), ZSTD),
    ".bz2": "bz2",
    ".xz": "lzma",
    ".zip": "zipfile",
}
_EXTENSIONS = {
    **dict.fromkeys((".mps", ".fmps", ".freemps", ".qps"), "mps"),
    ".lp": "lp",
    **dict.fromkeys((".min", ".max", ".asn", ".dimacs", ".dmx"), "dimacs"),
}


def split_name(path: str | os.PathLike[str]) -> tuple[str, str | None]:
    """A file's name less its folder and known extensions, and the format that those suggest."""
    name = os.path.basename(path)
    stem, extension = os.path.splitext(name)
    if extension.lower() in PACKED_EXTENSIONS:
        name = stem
        stem, extension = os.path.splitext(name)
    format = _EXTENSIONS.get(extension.lower())
    return stem if format else name, format
