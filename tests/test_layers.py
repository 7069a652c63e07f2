"""Imports flow one way, between modules and between the top-level packages."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from tests.support.data import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "penaltysolve").rglob("*.py")
    if path != ROOT / "penaltysolve" / "__init__.py"
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            package = node.module.removeprefix("cython.cimports.")
            for alias in node.names:
                yield next((n for n in (f"{package}.{alias.name}", package) if n in MODULES), None)


@pytest.mark.parametrize(
    "part", [str, lambda name: name.split(".")[1]], ids=["modules", "packages"]
)
def test_there_is_no_import_cycle(part):
    needs = defaultdict(set)
    for name, path in MODULES.items():
        needs[part(name)] |= {part(other) for other in imports(path) if other} - {part(name)}
    order = list(TopologicalSorter(needs).static_order())
    assert order.index(part("penaltysolve.model")) < order.index(part("penaltysolve.pipeline"))
