"""Timing and reporting shared by the benchmarks. Every figure is a ratio within one run."""

import time
from collections.abc import Callable


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, in seconds: noise only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def report(
    what: str, value: float, *, at_least: float | None = None, at_most: float | None = None
) -> None:
    """Print a figure, and whether it meets its target."""
    verdict = ""
    if at_least is not None:
        verdict = f"  (target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    if at_most is not None:
        verdict = f"  (target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    print(f"{what}: {value:.4g}{verdict}", flush=True)
