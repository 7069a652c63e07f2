"""Derive the .pxd header of each kernel that another kernel cimports.

Cython needs a header to call C functions across modules. Deriving it from the annotations keeps
each signature written once. A header holds every extension class, and the C functions whose names
do not start with an underscore.

A wrong header can compile and then corrupt memory, so whatever is not understood is refused.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

CIMPORTS = "cython.cimports."
BUILTINS = {"list", "dict", "set", "tuple", "str", "bytes", "bytearray"}
# Python's own types, which a reader would take for C types.
AMBIGUOUS = {"int", "bool", "complex"}
SCALARS = {
    **{name: name for name in ("void", "bint", "char", "short", "int", "long", "float", "double")},
    **{name: name for name in ("size_t", "Py_ssize_t")},
    **{f"u{name}": f"unsigned {name}" for name in ("char", "short", "int", "long")},
    "schar": "signed char",
    "longlong": "long long",
    "ulonglong": "unsigned long long",
    "longdouble": "long double",
}
EXCEPTION_VALUE = re.compile(r"exceptval\((-?\d+)(, check=False)?\)")
CLASS_DECORATORS = {"cclass", "final"}
FUNCTION_DECORATORS = {"cfunc", "ccall", "final", "inline", "nogil"}
# These change how a body is compiled, and nothing in its declaration.
BODY_DECORATORS = {"boundscheck", "cdivision", "cpow", "initializedcheck", "wraparound"}


class HeaderError(Exception):
    """A declaration that has no known translation. The message names its file and line."""


def module_name(path: Path) -> str:
    return ".".join(path.with_suffix("").parts)


def write_headers(kernels: list[Path], folder: Path) -> None:
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in kernels}
    wanted = {module for tree in trees.values() for module, _ in cimports(tree)}
    for path, tree in trees.items():
        if module_name(path) in wanted:
            for package in path.parents[:-1]:
                write_if_changed(folder / package / "__init__.pxd", "")
            text = "\n".join(Header(tree, path).lines()) + "\n"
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


def exception_clause(decorator: str) -> str | None:
    if match := EXCEPTION_VALUE.fullmatch(decorator):
        return f"except {match[1]}" if match[2] else f"except? {match[1]}"
    return "noexcept" if decorator == "exceptval(check=False)" else None


def is_cython_call(node: ast.expr | None) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func).startswith("cython.")


class Header:
    """The declarations of one module."""

    def __init__(self, tree: ast.Module, path: Path) -> None:
        self.tree, self.path = tree, path
        self.origins = {name: module for module, name in cimports(tree)}
        self.classes = [
            node
            for node in tree.body
            if isinstance(node, ast.ClassDef) and "cclass" in decorators(node)
        ]
        self.c_names = {*self.origins, *(node.name for node in self.classes)}
        # C types that other modules could not find under these names.
        self.local_types = {
            ast.unparse(node.targets[0])
            for node in tree.body
            if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("cython.")
        } | {
            alias.asname
            for node in tree.body
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("cython")
            for alias in node.names
            if alias.asname
        }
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
        self.check_decorators(node, CLASS_DECORATORS)
        if len(node.bases) > 1 or any(ast.unparse(base) not in self.c_names for base in node.bases):
            self.refuse(node, f"the bases of {node.name}; it may have one, an extension class")
        if "final" in decorators(node):
            yield "@cython.final"
        base = f"({self.c_type(node.bases[0], node)})" if node.bases else ""
        yield f"cdef class {node.name}{base}:"
        yield "    pass"
        for member in node.body:
            if isinstance(member, ast.AnnAssign) and member.value is None:
                c_type = self.c_type(member.annotation, member)
                yield f"    cdef {c_type} {ast.unparse(member.target)}"
            elif isinstance(member, ast.FunctionDef) and is_c_function(member):
                yield f"    {self.signature(member)}"
            elif isinstance(member, ast.Assign) and is_cython_call(member.value):
                self.refuse(member, f"`{ast.unparse(member)}`; annotate it and add a property")
            elif not isinstance(member, ast.FunctionDef | ast.Assign | ast.Expr | ast.Pass):
                self.refuse(member, f"this statement in the class {node.name}")

    def signature(self, node: ast.FunctionDef) -> str:
        marks, given = decorators(node), node.args
        clauses = {mark: clause for mark in marks if (clause := exception_clause(mark))}
        self.check_decorators(node, FUNCTION_DECORATORS | clauses.keys())
        if given.vararg or given.kwarg or given.kwonlyargs or given.posonlyargs:
            self.refuse(node, f"the arguments of {node.name}; a C function has plain ones only")
        required = len(given.args) - len(given.defaults)
        arguments = [
            (f"{self.c_type(item.annotation, node)} " if item.annotation else "")
            + item.arg
            + ("=*" if position >= required else "")
            for position, item in enumerate(given.args)
        ]
        words = ["cpdef" if "ccall" in marks else "cdef"]
        words += ["inline"] * ("inline" in marks and node not in self.tree.body)
        words += [self.c_type(node.returns, node), f"{node.name}({', '.join(arguments)})"]
        words += clauses.values()
        words += ["nogil"] * ("nogil" in marks)
        return " ".join(words)

    def c_type(self, annotation: ast.expr | None, owner: ast.stmt) -> str:
        if annotation is None:
            return "object"
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            annotation = ast.parse(annotation.value, mode="eval").body
        text = ast.unparse(annotation)
        if isinstance(annotation, ast.Subscript):
            outer = ast.unparse(annotation.value)
            if outer == "cython.pointer":
                return self.c_type(annotation.slice, owner) + "*"
            if outer.startswith("cython.") or outer in self.c_names:
                return self.c_type(annotation.value, owner) + text.removeprefix(outer)
            if outer in BUILTINS or outer == "Callable":
                return outer if outer in BUILTINS else "object"
        elif isinstance(annotation, ast.Attribute) and text.startswith("cython."):
            name = text.removeprefix("cython.")
            scalar = name.removeprefix("p_")
            if scalar in SCALARS:
                return SCALARS[scalar] + "*" * (scalar != name)
        elif text in self.c_names:
            self.used |= {text} & self.origins.keys()
            return text
        elif text in BUILTINS or text == "float":
            return "double" if text == "float" else text
        names = {node.id for node in ast.walk(annotation) if isinstance(node, ast.Name)}
        if text in AMBIGUOUS or names & {"cython", *self.c_names, *self.local_types}:
            self.refuse(owner, f"the type `{text}`")
        return "object"

    def check_decorators(self, node: ast.ClassDef | ast.FunctionDef, known: set[str]) -> None:
        for mark in sorted(decorators(node) - known):
            if mark.partition("(")[0] not in BODY_DECORATORS:
                self.refuse(node, f"the decorator `{mark}` of {node.name}")

    def refuse(self, node: ast.stmt, what: str) -> NoReturn:
        raise HeaderError(f"{self.path}:{node.lineno}: cannot derive a header from {what}")
