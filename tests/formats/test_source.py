import bz2
import gzip
import io
import lzma
import os
import pickle
import re
import sys
import tarfile
import threading
import zipfile
from importlib import import_module

import pytest

from penaltysolve import InputError, OptionError, formats
from penaltysolve.formats.extensions import ZSTD
from tests.formats.helpers import (
    BAKERY,
    EXAMPLES,
    FEED,
    assert_refused,
    assert_same,
    assert_warned,
    parse,
)

zstd = import_module(ZSTD)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


SAVED = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be mark": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16-le bare": lambda text: text.encode("utf-16-le"),
    "utf-16-be bare": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "latin-1 spaces": lambda text: text.replace(" ", "\xa0").encode("latin-1"),
    "minus signs": lambda text: text.replace("-", "\u2212"),
    "ctrl-z": lambda text: text + "\x1a",
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n \n" + text.replace("\n", " \n\n"),
    "indented": lambda text: re.sub(r"(?m)^(?!\*)", "  ", text),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip in two": lambda text: (
        gzip.compress(text[:99].encode()) + gzip.compress(text[99:].encode())
    ),
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "zstd": lambda text: zstd.compress(text.encode()),
    "zip": lambda text: zipped({"d/": "", "d/model": text, "__MACOSX/d/._model": "x"}),
    "zip with a readme": lambda text: zipped({"README": "x", "m.mps": text}),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.suffix)
def test_files_as_people_save_them(path, way):
    model = parse(SAVED[way](path.read_text()))
    assert_same(model, formats.read(path))
    assert_warned(model)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_lines_are_counted_whatever_ends_them(ending):
    assert_refused(ending.join(["ROWS", "", " Q r", "ENDATA"]), 3, "row type")


def test_code_pages():
    text = "\\ é\nmin café + 2 œuf\nend"
    assert_warned(parse(text))
    model = parse(text.encode("cp1252"))
    assert model.column_names == ["café", "œuf"]
    assert_warned(model, (1, "Windows-1252"))
    assert_warned(parse("\\ é\nmin x\nend".encode("latin-1")))
    assert parse("min Ѓ + Ќ + Џ\nend".encode("cp1251")).columns == 3
    assert parse("min é\n".encode() + "+ é\nend".encode("cp1252")).cost.tolist() == [2]
    # The bytes of the first name happen to be valid UTF-8; those of the second are not.
    assert parse("min 目\n+ 目 + 标\nend".encode("gbk")).cost.tolist() == [2, 1]


def test_content_outranks_the_extension_and_a_named_format_both():
    assert parse(FEED.read_bytes(), "feed.mps").name == "FEED"
    assert_refused(FEED.read_bytes(), 1, "unknown section", format="mps")
    with pytest.raises(OptionError):
        parse("", format="xml")


def test_model_extensions():
    assert all(map(formats.has_model_extension, ["a.mps", "b/A.MPS.GZ", "a.lp.xz", "a.min"]))
    assert not any(map(formats.has_model_extension, ["mps", "a.gz", "a.mps.txt", "a.sol"]))


def tar_archive():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.add(BAKERY, "bakery.mps")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "line", "cause"),
    [
        (b"", 1, "empty"),
        (b"\xef\xbb\xbf \r\n", 1, "empty"),
        (gzip.compress(b""), 1, "empty"),
        (b"\n<html>", 2, "not MPS, LP or DIMACS"),
        (b"ROWS\n N\0c\n", 2, "not text"),
        (b"PK\x03\x04...", 1, "zip"),
        (tar_archive(), 1, "tar"),
        ("ROWS\n N c".encode("utf-16")[:-1], 2, "UTF-16"),
        (gzip.compress(b"ROWS")[:-6], 1, "truncated"),
        (lzma.compress(b"ROWS")[:-6], 1, "truncated"),
        (b"\x1f\x8b" + b"x" * 30, 1, "cannot unpack"),
        (b"BZh9" + b"x" * 30, 1, "cannot unpack"),
        (zipped({"a.lp": "min x", "b.lp": "min y"}), 1, '2 files, "a.lp", "b.lp"; extract'),
        (zipped({"[Content_Types].xml": "", "xl/a.xml": ""}), 1, "spreadsheet"),
        (zstd.compress(b"ROWS" * 99)[:-3], 1, "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(data, line, cause):
    assert_refused(data, line, cause)


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "absent.mps", tmp_path, "nul\0.mps"):
        with pytest.raises(InputError, match=r"[^1]: cannot read the file") as caught:
            formats.read(path)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("extension", [".zst", ".zip"])
def test_packed_output_reads_back(extension, tmp_path):
    path, model = tmp_path / f"m.lp{extension}", formats.read(FEED)
    formats.write(model, path)
    assert b"Minimize" not in path.read_bytes()[:30]
    assert_same(formats.read(path), model)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"min x"))))
    model = formats.read("-")
    assert model.name == "stdin"
    assert model.warnings[0].startswith("<stdin>:1: ")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[BAKERY.read_bytes()], daemon=True).start()
    assert_same(formats.read(pipe), formats.read(BAKERY))


def test_messages_hold_no_control_characters():
    with pytest.raises(InputError) as caught:
        parse("ROWS\nRHS\n b \x1b[2J\u202e 1\nENDATA", "a\x07.mps")
    assert str(caught.value) == 'a\\x07.mps:3: unknown row "\\x1b[2J\\u202e" in RHS'
    model = parse("ROWS\n N c\nBOUNDS\n FR b \x1b[2J\nENDATA")
    assert model.column_names == ["\x1b[2J"]
    assert_warned(model, (4, '"\\x1b[2J"'))
