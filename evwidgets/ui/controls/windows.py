"""Step 2: the windows, and which days and events count."""

import io
import re
from collections.abc import Sequence

import ipywidgets as w
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results.study import Study
from evwidgets.core.settings import OPTIONS
from evwidgets.core.support import formatting
from evwidgets.data.events.news import read_news
from evwidgets.ui import fields
from evwidgets.ui.controls.step import Step
from evwidgets.ui.parts import Text, button, row, set_visible
from evwidgets.ui.state import Inputs
from evwidgets.ui.widening import request_window
from evwidgets.ui.widgets import Timeline, Upload, Windows

_FAR = 100_000


class WindowControls(Step):
    """The estimation, event and test windows, and the missing-data rule."""

    name = "Windows"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        window, tested = inputs.settings.window, inputs.view.test_window
        return f"Event {formatting.window(window)}, test {formatting.window(tested)}"

    def build(self) -> Sequence[w.DOMWidget]:
        self.timeline = fields.heard(
            Timeline(_windows(self.state.inputs, self.state.study)), self._moved
        )
        self._start = fields.integer("Test from", 0, self._start_typed, low=-_FAR, high=_FAR)
        self._end = fields.integer("Test to", 0, self._end_typed, low=-_FAR, high=_FAR)
        self._fewest: w.BoundedIntText | None = None
        return [
            self.timeline,
            row(self._start, self._end, classes="ev-pair"),
            *self.declared(),
            self.more(self._build_more),
        ]

    def _build_more(self) -> Sequence[w.DOMWidget]:
        self._fewest = fields.integer(
            OPTIONS["min_observations"].label,
            1,
            lambda n: self.state.request(min_observations=n),
            low=1,
            high=_FAR,
        )
        self._barred = fields.text(
            OPTIONS["estimation_mask"].label, on=self._bar, example="2020-02-20 to 2020-04-30"
        )
        news = OPTIONS["other_news"]
        upload = Upload(news.label, self._news_given, multiple=False, compact=True)
        about = Text(news.help, tone="help")
        self._forget = button("", lambda: self.state.request(other_news=None), classes="ev-link")
        return [self._fewest, self._barred, upload, about, self._forget]

    def sync(self, inputs: Inputs) -> None:
        settings = inputs.settings
        fields.put(self.timeline, _windows(inputs, self.state.study))
        for control, day in zip((self._start, self._end), inputs.view.test_window, strict=True):
            fields.put(control, day)
        if self._fewest is not None:
            fields.put(
                self._fewest, max(settings.required_observations, 1), disabled=not settings.spans
            )
            mask = settings.estimation_mask
            fields.put(self._barred, _barred_dates(mask), disabled=isinstance(mask, pd.DataFrame))
            news = settings.other_news
            set_visible(self._forget, news is not None)
            dates = formatting.counted(0 if news is None else len(news), "date")
            self._forget.description = f"Remove the other news ({dates})"

    def _news_given(self, files: list[io.BytesIO]) -> None:
        self.state.request(other_news=read_news(files[0]))

    def _moved(self, windows: Windows) -> None:
        self.state.request(estimation=windows.estimation or None, window=windows.window)

    def _start_typed(self, start: int) -> None:
        window = start, max(start, self._end.value)
        request_window(self.state, window, test_window=window)

    def _end_typed(self, end: int) -> None:
        window = min(end, self._start.value), end
        request_window(self.state, window, test_window=window)

    def _bar(self, typed: str) -> None:
        dates = self.state.inputs.data.returns.index
        usable = pd.Series(True, index=dates)
        for part in filter(str.strip, re.split(r"[,;]", typed)):
            ends = pd.to_datetime(
                part.replace("to", " ").split(), format="%Y-%m-%d", errors="coerce"
            )
            if not 1 <= len(ends) <= 2 or ends.hasnans:
                self.state.message = (
                    f"{part.strip()!r} is no date or range of dates. Type them like "
                    "2020-02-20 to 2020-04-30, with commas between several."
                )
                return
            usable[(dates >= ends.min()) & (dates <= ends.max())] = False
        self.state.request(estimation_mask=usable if typed.strip() else None)


def _barred_dates(mask: pd.Series | pd.DataFrame | None) -> str:
    """As they would be typed, so that those of a saved study show too."""
    if not isinstance(mask, pd.Series):
        return "" if mask is None else "Set for each series"
    barred = mask.sort_index().eq(0).fillna(False).astype(bool)
    flags = barred.to_numpy()
    dates = pd.Series(pd.to_datetime(barred.index))[flags]
    runs = dates.groupby((~flags).cumsum()[flags]).agg(["first", "last"])
    return ", ".join(
        " to ".join(f"{date:%Y-%m-%d}" for date in sorted(set(ends)))
        for ends in runs.itertuples(index=False)
    )


def _windows(inputs: Inputs, study: Study) -> Windows:
    settings = inputs.settings
    spans = settings.spans
    # The timeline draws one span a side, so two on one side show as their whole stretch.
    if len(spans) == 2 and not spans[0][1] < settings.window[0] < spans[1][0]:
        spans = ((spans[0][0], spans[1][1]),)
    frequency = study.frequency if study.data is inputs.data else inputs.data.frequency
    return Windows(spans, settings.window, PERIOD[frequency])
