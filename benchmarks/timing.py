"""What all benchmarks share: one way to time, and one way to print."""

import statistics
import time
from collections.abc import Callable


def seconds(
    work: Callable[[], object], before: Callable[[], object] = tuple, runs: int = 7
) -> float:
    """The median of some runs, after one to warm up. `before` runs outside the clock."""
    times = []
    for _ in range(runs + 1):
        before()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def show(work: str, measured: str, target: str = "") -> None:
    """A row of a Markdown table."""
    print(f"| {work} | {measured} | {target} |", flush=True)


def in_turns(*works: Callable[[], object], turns: int = 15, each: float = 0.05) -> list[float]:
    """The median time of each. They take turns of `each` seconds, or of one run if that is longer,
    so that all meet the same load on the machine."""
    times: list[list[float]] = [[] for _ in works]
    for turn in range(turns + 1):
        for work, own in zip(works, times, strict=True):
            runs, end = [], time.perf_counter() + each
            while not runs or time.perf_counter() < end:
                start = time.perf_counter()
                work()
                runs.append(time.perf_counter() - start)
            own += [statistics.median(runs)] * (turn > 0)
    return [statistics.median(own) for own in times]


def in_ms(taken: float) -> str:
    return f"{taken * 1000:,.{1 if taken < 0.1 else 0}f} ms"


def compare(work: str, ours: float, theirs: float, target: str = "", other: str = "NumPy") -> None:
    show(work, f"{in_ms(ours)}; {other} {in_ms(theirs)}: {theirs / ours:.1f} times", target)
