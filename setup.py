"""Compile every module of the package that imports cython."""

import os
import re
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))
from build_support.headers import HeaderError, module_name, write_headers

# PENALTYSOLVE_CHECKED=1 turns bounds checks on; =address adds AddressSanitizer for raw pointers.
CHECKED = os.environ.get("PENALTYSOLVE_CHECKED", "")
GENERATED = Path("build", f"cython-{CHECKED}" if CHECKED else "cython")
SHARED_UTILITY = "penaltysolve._cython_runtime"
JOBS = os.cpu_count() or 1

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": bool(CHECKED),
    "initializedcheck": bool(CHECKED),
    "wraparound": False,
    "cdivision": True,
    "infer_types": True,
    "binding": False,
    "auto_pickle": False,
}


def extension(name: str, source: Path) -> Extension:
    flags = [] if sys.platform == "win32" else ["-O2", "-ftree-vectorize", "-g0", "-fno-wrapv"]
    if sys.platform != "win32":
        flags += ["-fno-math-errno", "-Wno-unused"]
    if CHECKED:
        flags += ["-DPENALTYSOLVE_CHECKED=1"]
    sanitizer = ["-fsanitize=address", "-g"] if CHECKED == "address" else []
    return Extension(
        name, [str(source)], extra_compile_args=flags + sanitizer, extra_link_args=sanitizer
    )


def extensions() -> list[Extension]:
    modules = [extension(module_name(path), path) for path in kernels()]
    return [*modules, extension(SHARED_UTILITY, GENERATED / "_cython_runtime.c")]


def kernels() -> list[Path]:
    return [
        path
        for path in sorted(Path("penaltysolve").rglob("*.py"))
        if re.search(r"^import cython$", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


class BuildKernels(build_ext):
    """Runs Cython only for a real build, so that an sdist and the metadata cost no compiling."""

    def finalize_options(self) -> None:
        if self.editable_mode:
            # Where `build_ext --inplace` works. pip's temporary folder would lose what is compiled.
            platform = f"{sysconfig.get_platform()}-{sys.implementation.cache_tag}"
            self.build_lib = str(Path("build", f"lib.{platform}"))
        super().finalize_options()
        self.parallel = self.parallel or JOBS

    def run(self) -> None:
        try:
            write_headers(kernels(), GENERATED / "include")
        except HeaderError as error:
            raise SystemExit(f"error: {error}") from None
        translated = cythonize(
            extensions(),
            build_dir=str(GENERATED),
            include_path=[".", str(GENERATED / "include")],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED_UTILITY,
            nthreads=JOBS if sys.platform == "linux" else 0,
        )
        by_name = {module.name: module for module in translated}
        for module in self.extensions:
            vars(module).update(vars(by_name[module.name]))
        super().run()


if __name__ == "__main__":
    setup(ext_modules=extensions(), cmdclass={"build_ext": BuildKernels})
