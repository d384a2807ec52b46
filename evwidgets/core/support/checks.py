"""Checking the values that users pass. Each check returns the value in its plain form."""

from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import TestWindow, Window


def checked_window(window: Any, what: str) -> Window:
    try:
        start, end = window
        whole = int(start) == start and int(end) == end
    except (TypeError, ValueError, OverflowError):
        whole = False
    if not whole and isinstance(window, tuple | list) and any(isinstance(x, str) for x in window):
        raise InputError(
            f"The {what} is {window!r}. Give two whole numbers, such as (-1, 1). A window that "
            "ends at a column can be one of the other windows, or that of a test or a regression."
        )
    if not whole:
        raise InputError(f"The {what} is {window!r}. Give two whole numbers, such as (-1, 1).")
    if start > end:
        raise InputError(f"The {what} ({start}, {end}) ends before it starts. Swap its two ends.")
    return int(start), int(end)


def checked_test_window(window: Any, what: str = "test window") -> TestWindow:
    """As `checked_window`, but either end may name a column."""
    if isinstance(window, tuple | list) and len(window) == 2:
        start, end = window
        if isinstance(start, str) or isinstance(end, str):
            start, end = (
                x if isinstance(x, str) else checked_window((x, x), what)[0] for x in window
            )
            return start, end
    return checked_window(window, what)


def checked_windows(windows: Iterable[TestWindow]) -> tuple[TestWindow, ...]:
    if not isinstance(windows, Iterable):
        raise InputError(f"The test windows are {windows!r}. Give a list, such as [(-1, 1)].")
    return tuple(dict.fromkeys(map(checked_test_window, windows)))


def checked_count(value: Any, name: str, least: int, most: int | None = None) -> int:
    if (
        not isinstance(value, Integral)
        or int(value) < least
        or (most is not None and int(value) > most)
    ):
        allowed = f"of {least} or more" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{name}={value!r} cannot be used. Give a whole number {allowed}.")
    return int(value)


def checked_level(level: Any) -> float:
    if not isinstance(level, Real) or not 0 < float(level) < 0.5:
        raise InputError(f"level={level!r} is no significance level. For 5%, give 0.05.")
    return float(level)


def checked_spans(estimation: Any) -> tuple[Window, ...]:
    if estimation is None:
        return ()
    in_parts = isinstance(estimation, Sequence) and all(
        isinstance(part, tuple | list) for part in estimation
    )
    parts = estimation if in_parts else [estimation]
    if len(parts) > 2:
        raise InputError("The estimation window has more than two parts. Give one or two.")
    return tuple(sorted(checked_window(part, "estimation window") for part in parts))
