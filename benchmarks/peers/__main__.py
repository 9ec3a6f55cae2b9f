"""Run every installed tool, require that it agrees with bayesrel, and only then report its speed."""

import importlib.util
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import bayesrel as br
from benchmarks.peers.tools import CASES
from benchmarks.peers.worker import SIZES

TARGETS = {"A": 75, "B": 5, "C": 10}
COLD_TARGET, MOST_ERRORS = 3, 4.5
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
# An installed package has its bytecode, so a checkout must be allowed to write its own.
ENVIRONMENT = os.environ | ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": ""}


def measured(tool: str, case: str) -> tuple[float, dict]:
    """Twice, keeping the second: a tool may keep compiled code on disk, as it would for its user."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "benchmarks.peers.worker", tool, case, f"{folder}/result"]
        for _ in range(2):
            done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
            if done.returncode:
                raise SystemExit(f"{tool} failed on {case}:\n{done.stderr}")
        return pickle.loads(Path(folder, "result").read_bytes())


def require_agreement(tool: str, case: str, theirs: dict, ours: dict) -> None:
    """In the mean and the mean square of every quantity, to within Monte Carlo error."""
    for name, own in ours.items():
        if tool == "surpyval":
            best = br.models.GoelOkumoto().mle(br.datasets.load("ntds")).params[name]
            agrees = np.isclose(theirs[name], best, rtol=1e-3)
        else:
            pairs = [(own**power, theirs[name] ** power) for power in (1, 2)]
            errors = [np.hypot(*map(br.sampling.mcse, pair)) for pair in pairs]
            agrees = all(
                abs(a.mean() - b.mean()) < MOST_ERRORS * error for (a, b), error in zip(pairs, errors, strict=True)
            )
        if not agrees:
            raise SystemExit(f"{tool} and bayesrel disagree about {name} in {case}, so their speeds mean nothing.")


def speed(runs: list) -> float:
    return float(np.median([min(map(br.sampling.ess, draws.values())) / seconds for seconds, draws in runs]))


def verdict(what: str, ratio: float, target: float, rival: str) -> None:
    print(f"  {what}: {ratio:.1f} times {rival}; the target of {target} is {'met' if ratio >= target else 'MISSED'}")


def compare_on(case: str, tools: list[str]) -> None:
    print(f"{case}: smallest bulk ESS per CPU second at {' and '.join(map(str, SIZES))} draws; CPU seconds from cold")
    speeds, colds = {}, {}
    for tool in tools:
        colds[tool], warm = measured(tool, case)
        last = warm[SIZES[-1]][-1][1]
        if tool == "bayesrel":
            ours = last
        require_agreement(tool, case, last, ours)
        if tool != "surpyval":
            speeds[tool] = [speed(warm[size]) for size in SIZES]
        shown = "".join(f"{each:12,.0f}" for each in speeds.get(tool, ()))
        print(f"  {tool:10}{shown:24}{colds[tool]:8.2f}", flush=True)
    own, own_cold = speeds.pop("bayesrel"), colds.pop("bayesrel")
    for place, size in enumerate(SIZES if speeds else ()):
        best = max(speeds, key=lambda tool: speeds[tool][place])
        verdict(f"warm, {size} draws", own[place] / speeds[best][place], TARGETS[case], best)
    if quickest := min(colds.keys() - {"jags"}, key=colds.get, default=None):
        verdict("cold", colds[quickest] / own_cold, COLD_TARGET, quickest)


def main() -> None:
    names = {tool.__name__: cases for tool, cases in CASES.items()}
    absent = [name for name in names if not (shutil.which(name) if name == "jags" else importlib.util.find_spec(name))]
    if absent:
        print(f"Not installed, and so left out: {', '.join(absent)}.")
    for case in sys.argv[1:] or TARGETS:
        compare_on(case, [name for name, cases in names.items() if case in cases and name not in absent])


main()
