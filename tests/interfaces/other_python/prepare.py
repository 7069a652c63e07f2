"""Installs PuLP 4 beside an environment whose Python is too old for it. `make test` runs this."""

import shutil
import subprocess
import sys
from pathlib import Path

FOLDER = Path(sys.prefix) / "pulp4"
PYTHON = FOLDER / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
OLDEST_MINOR, MINORS_TRIED = 12, 4


def candidates():
    names = [f"python3.{OLDEST_MINOR + step}" for step in range(MINORS_TRIED)]
    yield from filter(None, map(shutil.which, names))
    if shutil.which("pyenv"):
        root = subprocess.run(["pyenv", "root"], capture_output=True, text=True).stdout.strip()
        yield from (path for name in names for path in Path(root).glob(f"versions/*/bin/{name}"))


def main():
    if sys.version_info >= (3, OLDEST_MINOR):
        return
    for python in candidates():
        # A shim may stand for a version that is not in force.
        if subprocess.run([python, "-m", "venv", FOLDER], capture_output=True).returncode == 0:
            packages = ["pulp>=4", "numpy", "pytest"]
            subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", *packages], check=True)
            return
    print(f"No Python 3.{OLDEST_MINOR} or later was found, so PuLP 4 will not be tested.")


if __name__ == "__main__":
    main()
