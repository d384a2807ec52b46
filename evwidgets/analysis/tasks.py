"""Running independent tasks here, or on any executor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import TypeVar

from evwidgets.core import arrays
from evwidgets.core.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Each submission carries the market data, so there should not be thousands.
_MOST_SUBMISSIONS = 64


@contextmanager
def outcomes(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], executor: Executor | None
) -> Iterator[Iterator[Outcome]]:
    """The outcomes in the order of the tasks. Leaving the block cancels what has not started."""
    if executor is None:
        yield map(work, tasks)
        return
    if not isinstance(executor, Executor):
        raise InputError(
            "The executor must be a concurrent.futures.Executor. For Dask, give "
            "client.get_executor()."
        )
    parts = arrays.blocks(len(tasks), len(tasks) // _MOST_SUBMISSIONS + 1)
    futures = [executor.submit(_do_all, work, tasks[part]) for part in parts]
    try:
        yield (outcome for future in futures for outcome in future.result())
    finally:
        for future in futures:
            future.cancel()


def _do_all(work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
    return [work(task) for task in tasks]
