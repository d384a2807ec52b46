"""What all downloads share: permission, progress, trying again, and the words for the outcome."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any, TypeVar

import pandas as pd
import requests

from evwidgets.core.inputs.market_data import NOT_DOWNLOADED
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Progress
from evwidgets.data.online import cache
from evwidgets.data.online.services import Failure, require_allowed

T = TypeVar("T")

PAUSES = (1.0, 2.0, 4.0)  # seconds before each further try
_TRIES_AGAIN = {"rate_limit": 3, "down": 2, "cut_short": 2, "timeout": 1, "offline": 1}
_HOPELESS_AFTER = 5  # failures in a row, of one cause that concerns the whole service
_MOST_TOLD_APART = 3


def default_session() -> requests.Session | None:
    """For calls that name no session, as the app's and the command's. None makes a new one."""
    return None


class Client:
    """One download, of however many requests."""

    def __init__(
        self, session: Any = None, refresh: bool = False, progress: Progress | None = None
    ) -> None:
        require_allowed()
        self.given = default_session() if session is None else session
        if self.given is not None and not hasattr(self.given, "request"):
            raise InputError("session is no requests.Session. Give one, or leave it out.")
        self.session = self.given or requests.Session()
        self.done = self.total = 0
        self._refresh, self._progress = refresh, progress
        self._fresh: set[str] = set()
        self._in_a_row: list[Failure] = []

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        cache.prune()
        if self.given is None:
            self.session.close()

    def report(self, done: int = 0, more: int = 0) -> None:
        """Also the moment at which the user's cancelling takes effect."""
        self.done, self.total = self.done + done, self.total + more
        if self._progress:
            self._progress(self.done, max(self.total, self.done, 1))

    def pause(self, seconds: float) -> None:
        for _ in range(10):
            self.report()
            time.sleep(seconds / 10)

    def kept(self, key: str, longest: float = cache.LONGEST_KEPT) -> cache.Entry | None:
        return None if self._refresh and key not in self._fresh else cache.read(key, longest)

    def keep(self, key: str, content: bytes) -> cache.Entry:
        self._fresh.add(key)
        return cache.write(key, content)

    def patiently(self, fetch: Callable[[], T], never_after: Iterable[str] = ()) -> T:
        """Try again where that helps. What has just failed for good is not waited for again."""
        recent = self._in_a_row[-_HOPELESS_AFTER:]
        causes = {failure.cause for failure in recent}
        if len(recent) == _HOPELESS_AFTER and causes in ({"rate_limit"}, {"offline"}, {"timeout"}):
            raise recent[-1]
        tries = 0
        while True:
            self.report()
            try:
                result = fetch()
            except Failure as failure:
                cause = failure.cause
                if cause in (*causes, *never_after) or tries >= _TRIES_AGAIN.get(cause, 0):
                    self._in_a_row.append(failure)
                    raise
            else:
                self._in_a_row = []
                return result
            self.pause(PAUSES[tries])
            tries += 1


def day_of(value: Any, name: str) -> pd.Timestamp | None:
    """A year alone runs from its first day to its last."""
    if value is None or (text := str(value).strip()) == "":
        return None
    if len(text) == 4 and text.isdigit():
        text += "-12-31" if name == "end" else "-01-01"
    day = pd.to_datetime(text, format="ISO8601", errors="coerce")
    if pd.isna(day) or not 1900 <= day.year < 2200:
        raise InputError(f"The {name} {str(value)!r} is no date. Write it like 2015-01-31.")
    return day.tz_localize(None).normalize()


def require_order(start: pd.Timestamp | None, end: pd.Timestamp | None) -> None:
    if start is not None and end is not None and end < start:
        raise InputError(
            f"The end {end:%Y-%m-%d} lies before the start {start:%Y-%m-%d}. Check the dates."
        )


def on_days(moments: Iterable[float]) -> str:
    """When things were fetched, as in "on 2024-01-31"."""
    days = sorted({date.fromtimestamp(moment) for moment in moments})
    return f"on {days[0]}" if len(days) == 1 else f"between {days[0]} and {days[-1]}"


def by_cause(failures: Mapping[str, Failure]) -> list[str]:
    names = defaultdict(list)
    for name, failure in failures.items():
        names[str(failure)].append(name)
    return [f"{first_few(some, 10)}: {why}" for why, some in names.items()]


def notes_on(failures: Mapping[str, Failure]) -> list[str]:
    each = [f"{name}{NOT_DOWNLOADED}{failure}" for name, failure in failures.items()]
    if len(each) <= _MOST_TOLD_APART:
        return list(map(Caution, each))
    return [*(Caution(f"Not downloaded: {line}") for line in by_cause(failures)), *each]
