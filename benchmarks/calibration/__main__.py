"""Run the cases on every core, and exit with 1 if any fails. A case that this code has finished is not run again."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

from benchmarks.calibration.judging import FALSE_ALARM, threshold
from benchmarks.calibration.replication import all_cases
from benchmarks.calibration.resuming import calibrate_once, folder_for_this_code


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration")
    parser.add_argument("only", nargs="*", help="run the cases whose label holds one of these words")
    parser.add_argument("--exact", type=int, default=500, help="replications of an exact fit")
    parser.add_argument("--sampled", type=int, default=200, help="replications of a sampler")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    cases = [case for case in all_cases() if any(word in str(case) for word in given.only or [""])]
    if not cases:
        parser.error("no case has such a label")
    sizes, results = [given.exact if case.method == "exact" else given.sampled for case in cases], []
    folder = folder_for_this_code()
    print(f"Finished cases are kept in {folder}")
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for result in pool.map(calibrate_once, cases, sizes, repeat(given.seed), repeat(folder)):
            results.append(result)
            print(
                f"{result.label:52} covers {result.coverage:.1%} of {result.claimed:.1%} claimed; "
                f"least p {result.p_values[result.worst]:.1g} ({result.worst})",
                flush=True,
            )
    limit = threshold(results)
    failed = [result.label for result in results if not result.p_values[result.worst] >= limit]
    print(f"{len(results)} cases and {FALSE_ALARM / limit:.0f} tests. A test fails below p = {limit:.1g}.")
    print(f"FAILED: {'; '.join(failed)}" if failed else "All pass.")
    return bool(failed)


if __name__ == "__main__":
    raise SystemExit(main())
