"""Try the installed command with each method, on the examples beside this folder."""

import json
import math
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).absolute().parents[1] / "examples"
TRIALS = [
    ("auto", "bakery.mps", 537),
    ("l1-exact", "bakery.mps", 537),
    ("quadratic-penalty", "bakery.mps", 537),
    ("influence-region", "bakery.mps", 537),
    ("network-penalty", "depots.min", 280),
]


def main() -> None:
    for method, file, optimum in TRIALS:
        command = ["penaltysolve", str(EXAMPLES / file), "--method", method, "--json"]
        record = json.loads(subprocess.check_output(command))
        print(f"{method:18} {file:11} {record['status']} {record['objective']}")
        if not math.isclose(record["objective"], optimum, rel_tol=1e-8):
            sys.exit(f"the optimum is {optimum}")


if __name__ == "__main__":
    main()
