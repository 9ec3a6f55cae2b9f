"""One tool on one posterior, in a process of its own: TOOL CASE FILE."""

import pickle
import resource
import sys
from pathlib import Path

from benchmarks.peers import tools

SIZES, REPEATS = (4000, 20_000), 5


def cpu_seconds() -> float:
    """Of every thread since the process began, and of the programs that it ran."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def main(tool: str, case: str, file: str) -> None:
    run = getattr(tools, tool)(case)
    run(SIZES[0], 0)
    cold, warm = cpu_seconds(), {size: [] for size in SIZES}
    for size in SIZES:
        run(size, 0)
        for seed in range(1, REPEATS + 1):
            start, draws = cpu_seconds(), run(size, seed)
            warm[size].append((cpu_seconds() - start, draws))
    Path(file).write_bytes(pickle.dumps((cold, warm)))


if __name__ == "__main__":
    main(*sys.argv[1:])
