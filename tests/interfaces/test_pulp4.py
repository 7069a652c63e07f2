"""PuLP 4 needs Python 3.12. Under an older one, test_pulp.py runs once more in such a Python."""

import os
import subprocess
import sys

import pytest

from tests.interfaces.other_python.prepare import PYTHON
from tests.support.data import ROOT

PATIENCE = 300


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="test_pulp.py has run on PuLP 4 itself")
@pytest.mark.skipif(not PYTHON.exists(), reason="other_python/prepare.py has not installed PuLP 4")
def test_the_tests_of_pulp_pass_on_version_4():
    plugins = ["-p", "tests.interfaces.other_python.bridge", "-p", "no:cacheprovider"]
    done = subprocess.run(
        [PYTHON, "-m", "pytest", "--noconftest", *plugins, "tests/interfaces/test_pulp.py"],
        env=os.environ | {"KERNEL_PYTHON": sys.executable, "PYTHONPATH": str(ROOT)},
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert " passed" in done.stdout.splitlines()[-1]
