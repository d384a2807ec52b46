"""Running work in the background, so that the screen always ends on the last request."""

from __future__ import annotations

import asyncio
import contextvars
import logging
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import traitlets

from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress

T = TypeVar("T")

# Work that ends within this many seconds is shown at once, with no progress bar.
PATIENCE = 0.3
# The server drops messages that come faster than about 20 a second.
PROGRESS_INTERVAL = 0.1
UNEXPECTED = "Something went wrong, and it is not your fault"

_log = logging.getLogger("evwidgets")
_log.addHandler(logging.NullHandler())


class _Superseded(BaseException):
    """Unwinds work that nobody waits for. No library's `except Exception` may swallow it."""


def explained(error: Exception) -> str:
    """An error as a user reads it."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use fewer events or shorter windows."
    if _kernel() is None:
        raise error
    _log.error("Unexpected error", exc_info=error)
    return f"{UNEXPECTED} ({type(error).__name__}). Try other settings, and please report it."


class Job(traitlets.HasTraits):
    """One piece of work at a time: starting another cancels it and drops its result.

    Outside a kernel the work runs at once, which makes widgets testable without a browser.
    """

    running = traitlets.Bool(False)
    share_done = traitlets.Float(None, allow_none=True)

    def __init__(self) -> None:
        super().__init__()
        self._current: object | None = None

    def cancel(self) -> None:
        self._current = None
        self.running, self.share_done = False, None

    def start(
        self,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[str], object],
        *,
        slow: bool = False,
    ) -> None:
        """`work` runs in a thread; `done` and `failed` run where widgets' handlers do.

        Code in a cell waits for the result, unless the work is marked `slow`.
        """
        token = self._current = object()
        self._post = _poster()
        in_thread = _kernel() is not None and (slow or not in_cell())
        outcome: list[Callable[[], object]] = []
        last_report = time.monotonic()

        def progress(finished: int, total: int) -> None:
            nonlocal last_report
            if self._current is not token:
                raise _Superseded
            if in_thread and time.monotonic() - last_report > PROGRESS_INTERVAL:
                last_report = time.monotonic()
                self.post(lambda: setattr(self, "share_done", finished / max(total, 1)), token)

        def deliver() -> None:
            if self._current is token:
                self.cancel()
                try:
                    outcome[0]()
                except Exception as error:
                    failed(explained(error))

        def run() -> None:
            try:
                result = work(progress)
                outcome.append(lambda: done(result))
            except _Superseded:
                return
            except Exception as error:
                message = explained(error)
                outcome.append(lambda: failed(message))
            if in_thread:
                self.post(deliver, token)

        if in_thread:
            thread = threading.Thread(
                target=contextvars.copy_context().run, args=[run], daemon=True
            )
            thread.start()
            thread.join(PATIENCE)
        else:
            run()
        if outcome:
            deliver()
        elif self._current is token:
            self.running, self.share_done = True, None

    @property
    def token(self) -> object | None:
        """Identifies the work that is running now."""
        return self._current

    def post(self, action: Callable[[], object], token: object | None) -> None:
        """From the work's thread: change widgets, unless that work has been superseded."""
        self._post(lambda: action() if token is not None and self._current is token else None)


def _kernel() -> Any:
    ipython = sys.modules.get("IPython")
    return getattr(ipython and ipython.get_ipython(), "kernel", None)


def in_cell() -> bool:
    request = _kernel().get_parent() if _kernel() else {}
    return request.get("header", {}).get("msg_type") == "execute_request"


def _poster() -> Callable[[Callable[[], object]], object]:
    if _kernel() is None:
        return lambda action: action()
    try:
        return asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return _kernel().io_loop.add_callback
