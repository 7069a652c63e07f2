"""Runs the examples of the manual, a page at a time, in a temporary copy of examples/.

A page's `python` blocks run in order as one program. In its `console` blocks, each line that starts
with `$ penaltysolve` runs in bash and must exit with 0, or with N if it ends in `# exit N`. What
the page shows below it must be what it prints, with `...` for lines left out; times, rounding
errors and spacing may differ. A block is left out if the line above it is
`<!-- not run: REASON -->`.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from typing import NamedTuple

import pytest

from tests.support.command import COMMAND, PATIENCE
from tests.support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"^(?P<excuse> *<!-- not run: .+ -->\n)?(?P<indent> *)```(?P<kind>\w*).*\n"
    r"(?P<text>(?:.*\n)*?) *```$",
    re.MULTILINE,
)
COMMAND_LINE = re.compile(r"^\$ (penaltysolve\b(?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
SECONDS = re.compile(r"\b\d+\.\d+(?= s\b)|\b\d+\.\d{3}(?![\deE])|(?<=seconds\": )[\d.e-]+")
ROUNDING_ERROR = re.compile(r"\b\d\.\d\d?e(\+00(?<=0\.0e\+00)|-(09|[1-9]\d))\b")
EXIT_CODE = re.compile(r"# exit (\d+)\s*$")
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]+)[^)]*\)")


class Block(NamedTuple):
    kind: str
    line: int
    text: str


def blocks(markdown):
    return [
        Block(
            match["kind"],
            markdown.count("\n", 0, match.start("text")) + 1,
            re.sub(f"(?m)^{match['indent']}", "", match["text"]),
        )
        for match in BLOCK.finditer(markdown)
        if not match["excuse"]
    ]


def commands(markdown):
    """Each command with its exit code and its sample output."""
    shown = "".join(block.text for block in blocks(markdown) if block.kind == "console")
    lines = COMMAND_LINE.findall(shown)
    return [
        (line, int(code[1]) if (code := EXIT_CODE.search(line)) else 0, output)
        for line, output in lines
    ]


def shows(sample, output):
    def lines(text):
        steady = ROUNDING_ERROR.sub("0", SECONDS.sub("T", text.replace("0.00e+00", "0")))
        return [" ".join(line.split()) for line in steady.splitlines() if line.strip()]

    parts = ["(.*\n)*" if line == "..." else re.escape(line) + "\n" for line in lines(sample)]
    return not parts or bool(re.fullmatch("".join(parts), "\n".join([*lines(output), ""])))


def program(markdown):
    """The Python blocks, each at its line of the page, so that a traceback points there."""
    lines = []
    for block in blocks(markdown):
        if block.kind == "python":
            lines += [""] * (block.line - 1 - len(lines)) + block.text.splitlines()
    return "\n".join(lines)


def pages_with(examples):
    found = {str(page.relative_to(ROOT)): examples(page.read_text("utf-8")) for page in PAGES}
    return [pytest.param(content, id=name) for name, content in found.items() if content]


@pytest.fixture
def run(tmp_path):
    for folder in (tmp_path, tmp_path / "examples"):
        shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
    settings = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "timeout": PATIENCE}
    return lambda *words: subprocess.run(
        words, stdin=subprocess.DEVNULL, capture_output=True, text=True, **settings
    )


@pytest.mark.parametrize("source", pages_with(program))
def test_python_examples(run, source):
    done = run(sys.executable, "-c", source)
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
@pytest.mark.parametrize("lines", pages_with(commands))
def test_command_examples(run, lines):
    # In a pipe the last failure counts, except that of writing to a reader that has left.
    preamble = f"""set -o pipefail
        penaltysolve() {{ {shlex.join(COMMAND)} "$@" || return $(($? == 141 ? 0 : $?)); }}
    """
    for line, code, sample in lines:
        done = run("bash", "-c", f"exec 2>&1; {preamble}{line}")
        assert done.returncode == code, f"{line}\n{done.stdout}"
        assert shows(sample, done.stdout), f"{line}\n{done.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    assert [link for link in LINK.findall(prose) if not (page.parent / link).exists()] == []


def test_examples_are_found():
    page = (
        "```python\na = 1\n```\n<!-- not run: a fragment -->\n```python\nb\n```\n"
        "- item\n  ```python\n  c = 2\n  ```\n```sh\n$ penaltysolve no\n```\n"
        "```console\n$ make\n$ penaltysolve a \\\n  b  # exit 4\noutput\n$ penaltysolve c\n```\n"
    )
    assert program(page) == "\na = 1" + "\n" * 8 + "c = 2"
    assert commands(page) == [
        ("penaltysolve a \\\n  b  # exit 4", 4, "output\n"),
        ("penaltysolve c", 0, ""),
    ]


def test_a_sample_may_differ_only_in_times_rounding_errors_and_lines_left_out():
    output = "Gap  2.2e-16\nValue 5.37E+02\nIterations 2\nTime 0.013 s\n"
    assert shows("Gap 0.0e+00\n...\nTime 0.001 s\n", output)
    for stale in ("Gap 1.0e-03\n...\n", "...\nIterations 3\n...\n", "Gap 0.0e+00\n"):
        assert not shows(stale, output)
