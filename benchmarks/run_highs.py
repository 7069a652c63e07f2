"""`run_highs.py FILE SOLVER SECONDS` solves by HiGHS, and prints JSON as `penaltysolve` does."""

import json
import sys
import time

import highspy


def main(path: str, solver: str, limit: float) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    highs.setOptionValue("solver", solver)
    highs.readModel(path)
    highs.setOptionValue("time_limit", limit)
    started = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - started
    info = highs.getInfo()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    record = {
        "status": "time_limit" if status.startswith("time limit") else status,
        "objective": info.objective_function_value,
        "iterations": info.ipm_iteration_count if solver == "ipm" else info.simplex_iteration_count,
        "solve_seconds": seconds,
    }
    print(json.dumps(record))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], float(sys.argv[3]))
