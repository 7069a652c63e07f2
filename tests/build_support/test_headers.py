"""The headers that the build derives from the kernels' annotations."""

import ast
import os
from pathlib import Path
from textwrap import dedent

import pytest

from build_support.headers import Header, HeaderError, write_headers

PRELUDE = """\
import cython
from cython.cimports.pack.types import Int, Long as Wide
from cython.cimports.pack.base import Base
Pair = cython.struct(a=cython.int)
"""


def header(source):
    return Header(ast.parse(PRELUDE + dedent(source)), Path("kernel.py")).lines()[1:]


@pytest.mark.parametrize(
    ("annotation", "c_type"),
    [
        ("float", "double"),
        ("cython.float", "float"),
        ("cython.ulonglong", "unsigned long long"),
        ("cython.p_uchar", "unsigned char*"),
        ("cython.pointer[cython.p_void]", "void**"),
        ("cython.pointer[Int]", "Int*"),
        ("cython.double[::1]", "double[::1]"),
        ("Int[::1]", "Int[::1]"),
        ("Base", "Base"),
        ("'Kernel'", "Kernel"),
        ("list[Base]", "list"),
        ("Model", "object"),
        ("Callable[[Int], None]", "object"),
        ("float | None", "object"),
    ],
)
def test_types(annotation, c_type):
    lines = header(f"@cython.cclass\nclass Kernel:\n    field: {annotation}")
    assert lines[-1] == f"    cdef {c_type} field"


@pytest.mark.parametrize(
    ("decorators", "declaration"),
    [
        ("cfunc", "cdef double f(double x)"),
        ("ccall", "cpdef double f(double x)"),
        ("cfunc nogil exceptval(check=False)", "cdef double f(double x) noexcept nogil"),
        ("cfunc exceptval(-1)", "cdef double f(double x) except? -1"),
        ("cfunc exceptval(-2,check=False)", "cdef double f(double x) except -2"),
        ("cfunc inline boundscheck(True)", "cdef double f(double x)"),
    ],
)
def test_decorators(decorators, declaration):
    marks = "".join(f"@cython.{mark}\n" for mark in decorators.split())
    assert header(f"{marks}def f(x: float) -> float: ...") == [declaration]


def test_a_class_keeps_its_order_and_leaves_out_what_is_python_or_private():
    source = '''
        @cython.final
        @cython.cclass
        class Kernel(Base):
            """Words."""
            size: Int
            def python(self, *anything): ...
            @cython.cfunc
            @cython.inline
            def step(self, count: Int, twice: cython.bint = False) -> cython.void: ...
            tail: object
        class Plain: ...
        @cython.cfunc
        def _private(pair: Pair): ...
    '''
    assert header(source) == [
        "from pack.base cimport Base",
        "from pack.types cimport Int",
        "@cython.final",
        "cdef class Kernel(Base):",
        "    pass",
        "    cdef Int size",
        "    cdef inline void step(self, Int count, bint twice=*)",
        "    cdef object tail",
    ]


@pytest.mark.parametrize(
    ("source", "line", "cause"),
    [
        ("@cython.cfunc\ndef f(x: int): ...", 6, "the type `int`"),
        ("@cython.cfunc\ndef f(x: cython.quad): ...", 6, "the type `cython.quad`"),
        ("@cython.cfunc\ndef f(x: Pair): ...", 6, "the type `Pair`"),
        ("@cython.cfunc\ndef f(x: Wide): ...", 6, "the type `Wide`"),
        ("@cython.cfunc\ndef f() -> Base | None: ...", 6, "the type `Base | None`"),
        ("@cython.cfunc\ndef f(x: cython.pointer(Int)): ...", 6, "the type `cython.pointer(Int)`"),
        ("@cython.cfunc\ndef f(*xs): ...", 6, "the arguments of f"),
        ("@cython.cfunc\ndef f(*, x): ...", 6, "the arguments of f"),
        ("@cython.cfunc\n@cython.exceptval(check=True)\ndef f(): ...", 7, "the decorator"),
        ("@cython.cfunc\n@cython.locals(x=Int)\ndef f(x): ...", 7, "the decorator"),
        ("@cython.cclass\n@dataclass\nclass K: ...", 7, "the decorator `dataclass`"),
        ("@cython.cclass\nclass K(Exception): ...", 6, "the bases of K"),
        ("@cython.cclass\nclass K:\n x = cython.declare(Int)", 7, "`x = cython.declare(Int)`"),
        ("@cython.cclass\nclass K:\n x: Int = 1", 7, "this statement"),
        ("@cython.cclass\nclass K:\n if FAST:\n  x: Int", 7, "this statement"),
    ],
)
def test_what_is_not_understood_is_refused(source, line, cause):
    with pytest.raises(HeaderError) as refusal:
        header(source)
    assert str(refusal.value).startswith(f"kernel.py:{line}: cannot derive a header from {cause}")


def test_only_a_cimported_kernel_has_a_header_and_it_changes_only_with_its_declarations(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    used, user, written = Path("pack/used.py"), Path("pack/user.py"), Path("out/pack/used.pxd")
    used.parent.mkdir()
    user.write_text("from cython.cimports.pack.used import f")

    def build(definition):
        used.write_text(f"@cython.cfunc\n{definition}")
        write_headers([used, user], Path("out"))

    build("def f(): return 1")
    assert sorted(path.name for path in written.parent.iterdir()) == ["__init__.pxd", "used.pxd"]
    os.utime(written, (0, 0))
    build("def f(): return 2")
    assert written.stat().st_mtime == 0
    build("def f(x): return 2")
    assert "cdef object f(x)" in written.read_text()
    user.write_text("")
    build("def f(x): return 2")
    assert not written.exists()
