"""SciPy's own tests of `linprog` with HiGHS, run on ours."""

import inspect

import pytest
import scipy.optimize

from penaltysolve import linprog
from penaltysolve.interfaces.linprog import SCIPY_METHODS
from tests.interfaces.borrowed import excluding

theirs = pytest.importorskip("scipy.optimize.tests.test_linprog", reason="SciPy has no tests here")


@pytest.fixture(autouse=True)
def our_linprog(monkeypatch):
    monkeypatch.setattr(theirs, "linprog", linprog)
    monkeypatch.setattr(scipy.optimize, "linprog", linprog)


@excluding(
    {
        "asks for an error, since HiGHS takes no callback; we take one": "callback",
        "asks for a warning where we raise OptionError": "invalid_option_values",
        "asks for a warning where we refuse integers": "integrality_without_highs",
        "asks that three iterations do not suffice; here they may": "maxiter",
    }
)
class Cases(theirs.LinprogHiGHSTests):
    @pytest.fixture(autouse=True)
    def set_options(self, request):
        """Some tests also ask that presolve alone solves them, unless it is turned off."""
        counts_on_presolve = "assert_equal(res.nit, 0)" in inspect.getsource(request.function)
        self.options = {"presolve": False} if counts_on_presolve else {}

    def test_bug_20336(self):
        """Without SciPy's mark, which expects HiGHS to fail."""
        super().test_bug_20336()

    def test_zero_column_2(self):
        """Under our name for the method, since SciPy gives up on two of HiGHS's."""
        self.method, self.options = SCIPY_METHODS[self.method], {"presolve": False}
        super().test_zero_column_2()


@excluding({"asks for no crossover, but auto is free to choose a method with one": "crossover"})
class TestAuto(Cases):
    method = "highs"


class TestSimplex(Cases):
    method = "highs-ds"
    test_lad_regression = theirs.TestLinprogHiGHSSimplexDual.test_lad_regression


class TestInteriorPoint(Cases):
    method = "highs-ipm"
