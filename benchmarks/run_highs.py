"""`run_highs.py FILE SOLVER SECONDS THREADS` solves by HiGHS, and prints JSON as we do."""

import json
import sys
import time

import highspy


def main(path: str, solver: str, limit: float, threads: int) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    highs.setOptionValue("threads", threads)
    if highs.setOptionValue("solver", solver) != highspy.HighsStatus.kOk:
        # HiGHS would go on with its default, under this solver's name.
        print(json.dumps({"status": "unavailable"}))
        return
    highs.readModel(path)
    highs.setOptionValue("time_limit", limit)
    started = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - started
    info = highs.getInfo()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    counts = {"simplex": info.simplex_iteration_count, "pdlp": info.pdlp_iteration_count}
    record = {
        "status": "time_limit" if status.startswith("time limit") else status,
        "objective": info.objective_function_value,
        "iterations": counts.get(solver, info.ipm_iteration_count),
        "solve_seconds": seconds,
    }
    print(json.dumps(record))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], float(sys.argv[3]), int(sys.argv[4]))
