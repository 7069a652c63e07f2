import subprocess
import sys

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from penaltysolve.linalg.cholesky import blas


def threads():
    return {
        library["num_threads"]
        for library in threadpool_info()
        if library["user_api"] == "blas" and library.get("threading_layer") != "disabled"
    }


@pytest.fixture
def three_threads():
    with threadpool_limits(3):
        if threads() != {3}:
            pytest.skip("the threads of NumPy's BLAS cannot be set")
        yield


@pytest.mark.usefixtures("three_threads")
def test_a_limit_takes_effect_with_the_first_large_job_and_is_lifted_afterwards():
    with blas.ThreadLimit(2):
        blas.routines_for(blas.WORTH_NUMPY)
        assert threads() == {3}
        blas.routines_for(blas.WORTH_THREADPOOLCTL)
        assert threads() == {2}
        with blas.ThreadLimit(1):
            assert threads() == {1}
        assert threads() == {2}
    assert threads() == {3}


@pytest.mark.usefixtures("three_threads")
def test_solves_may_end_in_any_order():
    first, second = blas.ThreadLimit(1), blas.ThreadLimit(2)
    first.__enter__()
    second.__enter__()
    blas.routines_for(blas.WORTH_THREADPOOLCTL)
    first.__exit__(None, None, None)
    assert threads() == {2}
    second.__exit__(None, None, None)
    assert threads() == {3}


def test_finds_numpys_blas_where_a_module_does_not_show_its_libraries_as_on_windows():
    if not threads():
        pytest.skip("threadpoolctl does not know NumPy's BLAS")
    program = """
import _ctypes, sys
from numpy.linalg import _umath_linalg
from penaltysolve.linalg.cholesky import blas
expected = blas.numpy_routines()
blas.numpy_routines.cache_clear()
_umath_linalg.__file__ = getattr(_ctypes, "__file__", "no such library")
assert not blas.routines_for(blas.WORTH_NUMPY).gemm and "threadpoolctl" not in sys.modules
found = blas.routines_for(blas.WORTH_SCIPY)
assert all(found) and "scipy" not in sys.modules and (found == expected or not expected.gemm)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
