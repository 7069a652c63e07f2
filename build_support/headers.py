"""Derive the .pxd header of each kernel that another kernel cimports.

Cython needs a header to call C functions across modules. Deriving it from the annotations keeps
each signature written once. A header holds every extension class, and the C functions whose names
do not start with an underscore.
"""

import ast
from collections.abc import Iterator
from pathlib import Path

CIMPORTS = "cython.cimports."
BUILTINS = {"list", "dict", "set", "tuple", "str", "bytes", "bytearray"}
SPELLINGS = {
    "uchar": "unsigned char",
    "schar": "signed char",
    "uint": "unsigned int",
    "longlong": "long long",
    "ulonglong": "unsigned long long",
    "longdouble": "long double",
}


def module_name(path: Path) -> str:
    return ".".join(path.with_suffix("").parts)


def write_headers(kernels: list[Path], folder: Path) -> None:
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in kernels}
    wanted = {module for tree in trees.values() for module, _ in cimports(tree)}
    for path, tree in trees.items():
        if module_name(path) in wanted:
            for package in path.parents[:-1]:
                write_if_changed(folder / package / "__init__.pxd", "")
            text = "\n".join(Header(tree).lines()) + "\n"
            write_if_changed(folder / path.with_suffix(".pxd"), text)
        else:
            (folder / path.with_suffix(".pxd")).unlink(missing_ok=True)


def write_if_changed(path: Path, text: str) -> None:
    """An untouched header keeps its time stamp, so its users are not compiled again."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


def cimports(tree: ast.Module) -> Iterator[tuple[str, str]]:
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(CIMPORTS):
            for alias in node.names:
                yield str(node.module).removeprefix(CIMPORTS), alias.name


def decorators(node: ast.ClassDef | ast.FunctionDef) -> set[str]:
    return {ast.unparse(item).removeprefix("cython.") for item in node.decorator_list}


def is_c_function(node: ast.stmt) -> bool:
    return isinstance(node, ast.FunctionDef) and bool(decorators(node) & {"cfunc", "ccall"})


class Header:
    """The declarations of one module."""

    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree
        self.origins = {name: module for module, name in cimports(tree)}
        self.classes = [
            node
            for node in tree.body
            if isinstance(node, ast.ClassDef) and "cclass" in decorators(node)
        ]
        self.used: set[str] = set()

    def lines(self) -> list[str]:
        body = [line for node in self.classes for line in self.class_lines(node)]
        body += [
            self.signature(node)
            for node in self.tree.body
            if isinstance(node, ast.FunctionDef) and is_c_function(node) and node.name[0] != "_"
        ]
        imports = [f"from {self.origins[name]} cimport {name}" for name in sorted(self.used)]
        return ["cimport cython", *imports, *body]

    def class_lines(self, node: ast.ClassDef) -> Iterator[str]:
        if "final" in decorators(node):
            yield "@cython.final"
        base = f"({self.c_type(node.bases[0])})" if node.bases else ""
        yield f"cdef class {node.name}{base}:"
        yield "    pass"
        for member in node.body:
            if isinstance(member, ast.AnnAssign):
                yield f"    cdef {self.c_type(member.annotation)} {ast.unparse(member.target)}"
            elif isinstance(member, ast.FunctionDef) and is_c_function(member):
                yield f"    {self.signature(member)}"

    def signature(self, node: ast.FunctionDef) -> str:
        marks = decorators(node)
        required = len(node.args.args) - len(node.args.defaults)
        arguments = [
            (f"{self.c_type(item.annotation)} " if item.annotation else "")
            + item.arg
            + ("=*" if position >= required else "")
            for position, item in enumerate(node.args.args)
        ]
        words = ["cpdef" if "ccall" in marks else "cdef"]
        words += ["inline"] * ("inline" in marks and node not in self.tree.body)
        words += [self.c_type(node.returns), f"{node.name}({', '.join(arguments)})"]
        words += ["noexcept"] * ("exceptval(check=False)" in marks)
        words += ["except? -1"] * ("exceptval(-1)" in marks)
        words += ["except -1"] * ("exceptval(-1, check=False)" in marks)
        words += ["nogil"] * ("nogil" in marks)
        return " ".join(words)

    def c_type(self, annotation: ast.expr | None) -> str:
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            annotation = ast.parse(annotation.value, mode="eval").body
        text = ast.unparse(annotation) if annotation else "object"
        if isinstance(annotation, ast.Subscript):
            outer = ast.unparse(annotation.value)
            if outer == "cython.pointer":
                return self.c_type(annotation.slice) + "*"
            if outer.startswith("cython."):
                return self.c_type(annotation.value) + text.removeprefix(outer)
            text = outer
        if text.startswith("cython."):
            name = text.removeprefix("cython.")
            scalar = name.removeprefix("p_")
            return SPELLINGS.get(scalar, scalar) + "*" * (scalar != name)
        if text in self.origins:
            self.used.add(text)
            return text
        if text in BUILTINS or any(text == node.name for node in self.classes):
            return text
        return "double" if text == "float" else "object"
