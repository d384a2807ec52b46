"""A window to test that reaches beyond the event window, and the offer to widen that."""

from functools import partial
from typing import Any

from evwidgets.core.settings import Settings
from evwidgets.core.support import formatting
from evwidgets.core.support.types import TestWindow, Window
from evwidgets.ui.attention import Remedy, offering
from evwidgets.ui.state import State


def request_window(state: State, asked: TestWindow, **changes: Any) -> None:
    """As `state.request`, for changes to the view that need the window `asked`."""
    settings = state.inputs.settings
    days = [day for day in asked if isinstance(day, int)]
    wide = min(*days, *settings.window), max(*days, *settings.window)
    remedy = None
    if wide != settings.window and days == sorted(days):
        widen = partial(state.request, window=wide, estimation=_clear_of(wide, settings), **changes)
        remedy = Remedy(f"Widen the event window to {formatting.window(wide)}", widen)
    with offering(remedy):
        state.request(**changes)


def _clear_of(window: Window, settings: Settings) -> tuple[Window, ...] | None:
    """The estimation spans, moved just far enough out of the way, with their lengths."""
    spans = settings.spans
    if getattr(settings, "estimation_from", None):
        return spans or None
    first = settings.window[0]
    earlier = min([0, *(window[0] - 1 - end for _, end in spans if end < first)])
    later = max([0, *(window[1] + 1 - start for start, end in spans if end >= first)])
    shifts = [earlier if end < first else later for _, end in spans]
    return tuple((a + by, b + by) for (a, b), by in zip(spans, shifts, strict=True)) or None
