"""Which folder may import which, and that no module imports itself by way of others."""

import ast
from graphlib import TopologicalSorter

from tests.support.data import ROOT

# The canonical form and what surrounds it. Every part but linalg may import these.
BASE = "arguments atomic bounds errors interrupts linalg model monitor records result scaling"
METHODS = "backends.l1_exact backends.quadratic backends.influence backends.network"
FOR_METHODS = "backends.protocol backends.published backends.simplex check"
MAY_IMPORT = {
    "exact": "",
    "formats": "exact",
    "check": "exact formats",
    "presolve": "check",
    "backends.protocol": "",
    "backends.published": "",
    "backends.simplex": "",
    "backends.registry": "backends.protocol",
    "backends.crossover": f"{FOR_METHODS} backends.l1_exact",
    "backends.l1_exact": f"{FOR_METHODS} backends.crossover",
    "backends.quadratic": FOR_METHODS,
    "backends.influence": FOR_METHODS,
    "backends.network": FOR_METHODS,
    "backends.auto": f"{FOR_METHODS} {METHODS} backends.crossover",
    "stages": "backends.protocol backends.registry backends.crossover check presolve",
    "recovery": f"{FOR_METHODS} backends.l1_exact exact stages",
    "pipeline": "backends.protocol backends.registry check recovery stages",
    "verification": "check formats pipeline",
    "persistent": f"{FOR_METHODS} backends.l1_exact backends.registry pipeline",
    "analysis": "backends.simplex check exact pipeline",
    "report": "analysis check formats",
    "job": "analysis check formats netlib pipeline report",
    "batch": "formats job report",
    "netlib": "formats",
    "interfaces": "backends.registry check formats persistent pipeline report",
    "cli": "backends.protocol backends.registry batch check formats job netlib report verification",
    "__main__": "cli job",
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "penaltysolve").rglob("*.py")
    if path.parent.name not in ("penaltysolve", "backends") or path.name != "__init__.py"
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            package = node.module.removeprefix("cython.cimports.")
            for alias in node.names:
                yield from [
                    name for name in (f"{package}.{alias.name}", package) if name in MODULES
                ][:1]


NEEDS = {name: set(imports(path)) - {name} for name, path in MODULES.items()}


def part(module):
    names = module.split(".")
    return ".".join(names[1 : 3 if names[1] == "backends" else 2])


def test_each_part_imports_only_what_it_may():
    allowed = {name: f"{BASE} {others}" for name, others in MAY_IMPORT.items()}
    allowed |= dict.fromkeys(BASE.split(), BASE) | {"linalg": ""}
    assert [
        (module, other)
        for module, others in NEEDS.items()
        for other in others
        if part(other) not in (part(module), *allowed[part(module)].split())
    ] == []


def test_there_is_no_import_cycle():
    order = list(TopologicalSorter(NEEDS).static_order())
    assert order.index("penaltysolve.model") < order.index("penaltysolve.pipeline")
