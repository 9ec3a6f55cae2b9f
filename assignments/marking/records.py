"""Each assignment's record, as the text of a CSV file. Do not change one after you have handed it out.

Every draw comes from `Random.random`, the one stream that Python promises to keep from version to version. So an
upgrade of Python, NumPy or bayesrel during a term leaves the records as they were. A record that would make a question
degenerate is drawn again.
"""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from math import exp, expm1, log1p, sqrt
from random import Random
from statistics import NormalDist, median


def uniform(rng: Random, low: float, high: float) -> float:
    return low + (high - low) * rng.random()


def whole(rng: Random, low: int, high: int) -> int:
    return int(uniform(rng, low, high + 1))


def exponential(rng: Random) -> float:
    return -log1p(-rng.random())


def normal(rng: Random) -> float:
    return NormalDist().inv_cdf(uniform(rng, 1e-9, 1 - 1e-9))


def arrivals(rng: Random, end: float) -> list[float]:
    """A Poisson process of rate 1, up to `end`. Its length is a Poisson count with that mean."""
    points, point = [], exponential(rng)
    while point < end:
        points.append(point)
        point += exponential(rng)
    return points


def table(header: str, rows: Iterable[Iterable[object]]) -> str:
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)])


def failure_times(draw: Callable[[], Iterable[float]], end: int, unit: str, fewest: int, most: int) -> str:
    """No two times are equal and none is whole, so that no answer turns on which side of a boundary one falls."""
    while True:
        times = sorted(time for time in (round(time, 2) for time in draw()) if time < end)
        if fewest <= len(times) <= most and len(set(times)) == len(times) and all(time % 1 for time in times):
            return table(f"time ({unit}),event", [*((time, 1) for time in times), (end, 0)])


def power_law(rng: Random, end: float, expected: float, power: float) -> list[float]:
    return [end * (point / expected) ** (1 / power) for point in arrivals(rng, expected)]


def chapter0(rng: Random) -> str:
    """A rate that is constant for half of the class, and falls for the others."""
    end, expected = whole(rng, 120, 360), uniform(rng, 12, 45)
    power = 1 if rng.random() < 0.5 else 0.6
    return failure_times(lambda: power_law(rng, end, expected, power), end, "days", 10, 50)


def chapter1(rng: Random) -> str:
    """A power law, anywhere from the square root to a constant rate."""
    end, expected, power = whole(rng, 150, 600), uniform(rng, 18, 60), uniform(rng, 0.45, 1.05)
    return failure_times(lambda: power_law(rng, end, expected, power), end, "hours", 15, 70)


def chapter2(rng: Random) -> str:
    """Inverse Gaussian times, whose mean is the story's 60 days for half of the class, and longer for the others."""
    end, theta = whole(rng, 60, 110), uniform(rng, 35, 90)
    mu, kappa = (60, 120) if rng.random() < 0.5 else (100, 300)

    def time_found() -> float:  # Michael, Schucany and Haas (1976)
        spread = mu * normal(rng) ** 2 / (2 * kappa)
        root = mu * (1 + spread - sqrt(spread * (2 + spread)))
        return root if rng.random() < mu / (mu + root) else mu**2 / root

    faults = theta if mu == 60 else 2 * theta
    return failure_times(lambda: [time_found() for _ in arrivals(rng, faults)], end, "days", 20, 90)


def chapter3(rng: Random) -> str:
    """Musa-Okumoto, with a beta between a quarter of the story's and four times it."""
    end, expected, beta = whole(rng, 200, 600), uniform(rng, 20, 70), 0.02 * 4 ** uniform(rng, -1, 1)
    alpha = expected / log1p(beta * end)
    return failure_times(lambda: [expm1(x / alpha) / beta for x in arrivals(rng, expected)], end, "hours", 18, 80)


def chapter4(rng: Random) -> str:
    """Twelve services with Gamma rates, and a newcomer. They differ enough for the evidence to have a maximum."""
    mean_rate = 0.02 * 5 ** rng.random()
    while True:
        hours = [whole(rng, 150, 600) for _ in range(12)] + [whole(rng, 10, 40)]
        rates = [mean_rate * (exponential(rng) + exponential(rng)) / 2 for _ in hours]
        counts = [len(arrivals(rng, rate * time)) for rate, time in zip(rates, hours, strict=True)]
        old = list(zip(counts[:12], hours[:12], strict=True))
        pooled = sum(counts[:12]) / sum(hours[:12])
        if median(counts[:12]) >= 3 and sum((y - pooled * T) ** 2 / (pooled * T) for y, T in old) > 40:
            names = [*"ABCDEFGHIJKL", "newcomer"]
            return table("service,hours,failures", zip(names, hours, counts, strict=True))


def chapter5(rng: Random) -> str:
    """Equal faults for half of the class, and one sudden fall in the rate for the others."""
    end, expected = whole(rng, 70, 160), uniform(rng, 25, 60)
    if rng.random() < 0.5:
        depth = uniform(rng, 1.2, 2.5)
        faults = round(expected / -expm1(-depth))
        return failure_times(lambda: [exponential(rng) * end / depth for _ in range(faults)], end, "days", 20, 70)
    change = end * uniform(rng, 0.3, 0.6)

    def draw() -> list[float]:
        before = power_law(rng, change, 0.75 * expected, 1)
        return before + [change + time for time in power_law(rng, end - change, 0.25 * expected, 1)]

    return failure_times(draw, end, "days", 20, 70)


def chapter6(rng: Random) -> str:
    """Twelve weeks of a tracker, newest first: Goel-Okumoto failures, among rows that are not failures."""
    expected, depth = uniform(rng, 40, 120), uniform(rng, 1.2, 3.5)
    days: list[float] = []
    while not 30 <= len(days) <= 140:
        days = [-84 / depth * log1p(x / expected * expm1(-depth)) for x in arrivals(rng, expected)]
    rows = [(day, "Bug", "Fixed" if rng.random() < 0.85 else "Open") for day in days]
    for kind in [("Bug", "Duplicate"), ("Bug", "Works as designed"), ("Task", "Fixed"), ("Feature", "Open")]:
        rows += [(uniform(rng, 0, 84), *kind) for _ in range(whole(rng, 4, 12))]
    lines = []
    for number, (day, kind, status) in enumerate(sorted(rows), start=101):
        created = datetime(2025, 3, 3) + timedelta(minutes=max(1, int(day * 24 * 60)))
        lines.append((f"LIB-{number}", kind, status, f"{created:%Y-%m-%d %H:%M}"))
    return table("Key,Type,Status,Created", reversed(lines))


def chapter7(rng: Random) -> str:
    """Twenty weeks of dwindling effort, with bursts. The rate per hour falls for half of the class."""
    rate, slope = 0.2 * 4 ** rng.random(), 0 if rng.random() < 0.5 else -0.08
    while True:
        hours = [round((70 - 2.5 * week) * uniform(rng, 0.6, 1.4)) for week in range(20)]
        factors = [exp(slope * week + 0.35 * normal(rng)) for week in range(20)]
        counts = [len(arrivals(rng, rate * factor * time)) for factor, time in zip(factors, hours, strict=True)]
        if sum(counts[-5:]) >= 5:
            return table("week,failures,hours", zip(range(1, 21), counts, hours, strict=True))


RECORDS = {
    make.__name__: make for make in (chapter0, chapter1, chapter2, chapter3, chapter4, chapter5, chapter6, chapter7)
}
