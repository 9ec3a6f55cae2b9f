"""One tool on one posterior, in a process of its own: TOOL CASE. It takes a turn for each size that it reads."""

import itertools
import os
import pickle
import resource
import sys

from benchmarks.peers import tools

SIZES = (4000, 20_000)
SECONDS_A_TURN = 0.3


def cpu_seconds() -> float:
    """Of every thread since the process began, and of the programs that it ran."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def main(tool: str, case: str) -> None:
    """Send the time from cold, and then for each turn the seconds and the draws of each of its fits."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a tool prints must stay out of the replies.

    def reply(result: object) -> None:
        pickle.dump(result, replies)
        replies.flush()

    run = getattr(tools, tool)(case)
    run(SIZES[0], 0)
    reply(cpu_seconds())
    seeds = itertools.count(1)
    for size in map(int, sys.stdin):
        fits = []
        while sum(seconds for seconds, _ in fits) < SECONDS_A_TURN:
            start, draws = cpu_seconds(), run(size, next(seeds))
            fits.append((cpu_seconds() - start, draws))
        reply(fits)


if __name__ == "__main__":
    main(*sys.argv[1:])
