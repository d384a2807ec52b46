"""How much per unit of surprise?"""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w

from evwidgets.analysis.explain import suggestions
from evwidgets.analysis.explain.surprise.event_regression import (
    METHODS,
    VARIANCES,
    EventRegression,
)
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.types import Window
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import check, put, select
from evwidgets.ui.marks import BLUE, GREY, Band, Bars, Dots, Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.explain.regression_panel import OUTLIERS, RegressionPanel
from evwidgets.ui.parts import columns, set_visible

_LAGS = {0: "None", 1: "1 lag", **{lags: f"{lags} lags" for lags in (2, 3, 5, 10)}}


class Surprise(RegressionPanel):
    """The abnormal return per unit of an event column, day by day and cumulated."""

    analysis = "surprise"
    question = "How much per unit of surprise?"
    depends_on = ("events", "test_window", "level", "alternative")

    def __init__(
        self,
        source: Source = None,
        *,
        surprise: str | None = None,
        winsorize: float | None = None,
        method: str | None = None,
        variance: str | None = None,
        security: str | None = None,
        ar_lags: int | None = None,
        garch: bool | None = None,
    ) -> None:
        if method is None and (security or ar_lags or garch):
            method = "time_series"
        super().__init__(
            source,
            surprise=surprise,
            winsorize=winsorize,
            method=method or (variance and "cross_section"),
            variance=variance,
            security=security,
            ar_lags=ar_lags,
            garch=garch,
        )

    def controls(self) -> Sequence[w.DOMWidget]:
        self.surprise = select("Surprise", [], on=self.changed)
        self.winsorize = select("Outliers in the surprise", OUTLIERS, on=self.changed)
        self.span = select("Window", [], on=self.changed)
        self.method = select("Estimate from", METHODS, on=self.changed)
        self.variance = select("Variance", VARIANCES, "proportional", self.changed)
        self.intercept = check("Allow a reaction at zero surprise", on=self.changed)
        self.security = select("Series", [], on=self.changed)
        self.ar_lags = select("Autoregressive errors", _LAGS, on=self.changed)
        self.garch = check("GARCH errors, with an event dummy", on=self.changed)
        always = [self.surprise, self.winsorize, self.span, self.method]
        return [*always, self.variance, self.intercept, self.security, self.ar_lags, self.garch]

    def plots(self) -> Sequence[w.DOMWidget]:
        self.cumulated = Chart(x_label="Days", height=220)
        self.daily = Chart(x_label="Days", height=220)
        return [columns(self.cumulated, self.daily, classes="ev-wide-first")]

    def offer(self, study: Study, new_events: bool) -> None:
        numeric: dict[str | None, str] = {c: c for c in suggestions.numeric_candidates(study)}
        surprise = self.surprise.value
        if new_events or surprise not in (None, *numeric):
            usual = next(iter(numeric), None) if len(study.rows) > 3 else None
            surprise = self.presets.get("surprise", usual)
            put(self.winsorize, suggestions.winsorizing(study, surprise))
            put(self.method, "average" if surprise is None else "cross_section")
        put(
            self.surprise,
            surprise,
            options={None: "None: each event is 1", **numeric},
        )
        spans = {
            name: f"{name} ({formatting.window(days)})" for name, days in _spans(study).items()
        }
        put(self.span, self.span.value, options=spans)
        counts = study.events["security"].value_counts().head(500)
        series = {name: f"{name} ({formatting.counted(n, 'event')})" for name, n in counts.items()}
        put(self.security, self.security.value, options=series)

    def options(self, study: Study) -> dict[str, Any]:
        surprise, method = self.surprise.value, self.method.value
        options: dict[str, Any] = {} if surprise is None else {"winsorize": self.winsorize.value}
        if method == "cross_section":
            intercept = self.intercept.value and surprise is not None
            options |= {"variance": self.variance.value, "intercept": intercept}
        elif method == "time_series":
            options |= {"security": self.security.value, "ar_lags": self.ar_lags.value}
            options["garch"] = self.garch.value
        if self.span.value != "Test window":
            options["window"] = list(_spans(study).get(self.span.value, self.span.value))
        return {"surprise": surprise, "method": method, **options}

    def restore(self, options: Mapping[str, Any]) -> None:
        spans = {days: name for name, days in reversed(_spans(self.state.study).items())}
        if (window := options.get("window")) is None:
            put(self.span, "Test window")
        elif spans.get(days := tuple(window), "Test window") != "Test window":
            put(self.span, spans[days])
        else:
            offered = {value: label for label, value in self.span.options}
            put(self.span, days, options={**offered, days: formatting.window(days)})
        super().restore(options)

    def plot(self, result: EventRegression) -> None:
        study, days, scaled = self.state.study, result.daily.index, result.daily * result.unit
        axes: dict[str, Any] = {
            "x_label": common.period_axis(study),
            "x_limits": (days[0] - 0.5, days[-1] + 0.5),
            "y_format": common.effect_format(study),
        }
        interval = f"{100 * (1 - result.level):g}% interval"
        self.cumulated.draw(
            Rule(y=0),
            Band(days, scaled["camr_lower"], scaled["camr_upper"], label=interval),
            Line(days, scaled["camr"], label="CAMR"),
            Dots(days, scaled["camr"], 20, 1),
            title=f"Cumulative effect {result.per or 'per event'}",
            **axes,
        )
        self.daily.draw(
            Rule(y=0),
            Bars(days, scaled["amr"], 0.7, 0.8, colour=BLUE, label="AMR"),
            Line(
                days.to_numpy()[:, None].repeat(2, axis=1),
                scaled[["amr_lower", "amr_upper"]],
                1.5,
                colour=GREY,
                label=interval,
            ),
            title="Effect in each period",
            **axes,
        )

    def arrange_controls(self) -> None:
        across, measured = self.method.value == "cross_section", self.surprise.value is not None
        set_visible(self.winsorize, measured)
        set_visible(self.variance, across)
        set_visible(self.intercept, across and measured)
        for control in (self.security, self.ar_lags, self.garch):
            set_visible(control, self.method.value == "time_series")


def _spans(study: Study) -> dict[str, Window]:
    first, last = whole = study.settings.window
    near = max(first, -5), min(last, 5)
    return {
        "Near day 0": near if near[0] <= near[1] else whole,
        "Test window": study.view.test_window,
        "Event window": whole,
    }
