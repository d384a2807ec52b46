"""The estimation and event windows on one bar."""

from itertools import pairwise
from typing import Any, NamedTuple

import traitlets
from anywidget import AnyWidget

from evwidgets.ui.widgets.assets import script, style

Span = tuple[int, int]


class Windows(NamedTuple):
    """Inclusive spans. There is at most one estimation span on each side of the event window."""

    estimation: tuple[Span, ...] = ((-270, -21),)
    window: Span = (-20, 20)
    period: str = "day"


class Timeline(AnyWidget):
    """``value`` is a ``Windows``, or a plain tuple of its three parts: they change together."""

    _esm = script("timeline")
    _css = style("timeline")

    value = traitlets.Any(Windows()).tag(sync=True)

    def __init__(self, value: tuple = Windows(), **traits: Any) -> None:
        super().__init__(value=value, **traits)

    @traitlets.validate("value")
    def _check_value(self, proposal: Any) -> Windows:
        spans, (first, last), period = Windows(*proposal.value)
        window = int(first), int(last)
        estimation = tuple(sorted((int(start), int(end)) for start, end in spans))
        ordered = sorted([*estimation, window])
        if any(start > end for start, end in ordered):
            raise traitlets.TraitError("A window cannot end before it starts.")
        if any(earlier[1] >= later[0] for earlier, later in pairwise(ordered)):
            raise traitlets.TraitError("The estimation and event windows cannot overlap.")
        if window not in ordered[:2] or window not in ordered[-2:]:
            raise traitlets.TraitError("Each side of the event window takes one estimation span.")
        if period not in ("day", "week", "month"):
            raise traitlets.TraitError("The period is 'day', 'week' or 'month'.")
        return Windows(estimation, window, period)
