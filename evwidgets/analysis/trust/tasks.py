"""Running independent tasks here, or on any executor."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import islice
from typing import TypeVar

from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Each submission carries the market data, so there should not be thousands.
_MOST_SUBMISSIONS = 64
_MOST_THREADS = 4  # more would mostly wait for the interpreter


@contextmanager
def outcomes(
    work: Callable[[Task, Progress | None], Outcome],
    tasks: Sequence[Task],
    executor: Executor | None,
    progress: Progress | None,
    sizes: Sequence[int] | None = None,
    *,
    threads: bool = False,
) -> Iterator[Iterator[Outcome]]:
    """The outcomes in the order of the tasks. Leaving the block cancels what has not started.

    Progress counts the tasks' `sizes`. Work that runs here repeats the last report as it goes,
    so that a slow fit can be cancelled too.
    threads: with no executor, whether the tasks are short and may run side by side.
    """
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "The executor must be a concurrent.futures.Executor. For Dask, give "
            "client.get_executor()."
        )
    steps, done = sizes or [1] * len(tasks), 0
    total = sum(steps)

    def report(*_: int) -> None:
        if progress:
            progress(done, total)

    def counted(results: Iterator[Outcome]) -> Iterator[Outcome]:
        nonlocal done
        for step, outcome in zip(steps, results, strict=True):
            yield outcome
            done += step
            report()

    report()
    if executor is None and threads and len(tasks) > 2 and _cores() > 1:
        with closing(_on_threads(work, tasks, report)) as results:
            yield counted(results)
        return
    if executor is None:
        yield counted(work(task, report) for task in tasks)
        return
    parts = arrays.blocks(len(tasks), len(tasks) // _MOST_SUBMISSIONS + 1)
    futures = [executor.submit(_do_all, work, tasks[part]) for part in parts]
    try:
        yield counted(outcome for future in futures for outcome in future.result())
    finally:
        for future in futures:
            future.cancel()


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_THREADS)


def _on_threads(
    work: Callable[[Task, Progress | None], Outcome], tasks: Sequence[Task], report: Progress
) -> Generator[Outcome, None, None]:
    # The first runs alone, and fills the caches that the others only read.
    yield work(tasks[0], report)
    pool, waiting = ThreadPoolExecutor(_cores()), iter(tasks[1:])
    running: deque[Future[Outcome]] = deque()
    try:
        while True:
            room = 2 * _cores() - len(running)
            running.extend(pool.submit(work, task, None) for task in islice(waiting, room))
            if not running:
                return
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _do_all(work: Callable[[Task, None], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
    return [work(task, None) for task in tasks]
