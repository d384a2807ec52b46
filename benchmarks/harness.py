"""Timing and reporting shared by the benchmarks. Every figure is a ratio within one run."""

import atexit
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import textwrap
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "96cf20b"


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, in seconds: noise only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@cache
def release_folder() -> Path:
    """Release 0.1, unpacked from this clone's history."""
    folder = Path(tempfile.mkdtemp(prefix="evwidgets-0.1-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def beside_release(
    setup: str, work: str, *, repeats: int = 3, rounds: int = 2, clock: str = "perf_counter"
) -> tuple[float, float]:
    """The best time of `work` under release 0.1 and under this tree, in processes that alternate.

    `setup` and `work` are Python, with `ev` imported. The clock is a function of `time`.
    """
    program = (
        "import time, timeit, evwidgets as ev\n"
        f"{textwrap.dedent(setup)}\n"
        f"print(min(timeit.repeat({work!r}, timer=time.{clock}, repeat={repeats}, number=1, "
        "globals=globals())))"
    )

    def seconds(folder: Path) -> float:
        run = subprocess.run(
            [sys.executable, "-c", program],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(folder)},
            stdout=subprocess.PIPE,
            check=True,
        )
        return float(run.stdout.split()[-1])

    times = [(seconds(release_folder()), seconds(ROOT)) for _ in range(rounds)]
    return min(old for old, _ in times), min(new for _, new in times)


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
