"""How the event firms did in the months and years afterwards."""

from collections.abc import Sequence

import ipywidgets as w
import numpy as np

from evwidgets.analysis import long_run as analysis
from evwidgets.analysis.long_run.characteristics import LABELS, available
from evwidgets.analysis.long_run.factors import MODELS
from evwidgets.analysis.long_run.result import BENCHMARKS
from evwidgets.analysis.result import Result
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.results.study import Study
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.errors import require_choice
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Progress
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import check, heard, put, select, several
from evwidgets.ui.marks import BLUE, GREY, INK, ORANGE, Bars, Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.one_group import OneGroupPanel, Shown
from evwidgets.ui.parts import Text, columns, row, set_visible
from evwidgets.ui.widgets import Choice

_HORIZONS = (1, 3, 6, 12, 24, 36, 48, 60)
_VIEWS = {"returns": "Buy and hold", "controls": "Control firms", "calendar": "Calendar time"}
_AUTOMATIC = {None: "Automatic"}
_ESTIMATION = {
    "before": "Before the event",
    "event": "After the event",
    "rolling": "Rolling window",
    "expanding": "Expanding window",
}


class LongRun(OneGroupPanel):
    """One result in three views: buy and hold, the controls, and calendar time."""

    question = "How did the firms do afterwards?"
    depends_on = (*common.GROUPS, "alternative", "seed")
    result: analysis.LongRun | None = None

    def __init__(
        self,
        source: Source = None,
        *,
        horizon: int = 12,
        benchmark: str | None = None,
        match_on: Sequence[str] = (),
        drop_overlaps: bool = False,
        view: str = "returns",
    ) -> None:
        require_choice("view", view, _VIEWS)
        require_choice("benchmark", benchmark or "index", BENCHMARKS)
        horizon = checked_count(horizon, "horizon", 1, max(_HORIZONS))
        self._start = (horizon, benchmark, as_tuple(match_on), drop_overlaps, view)
        super().__init__(source)

    def controls(self) -> Sequence[w.DOMWidget]:
        horizon, benchmark, match_on, drop_overlaps, view = self._start
        views = [(label, key) for key, label in _VIEWS.items()]
        self.view = heard(Choice(views, view, kind="pills", label="View"), self._turn)
        horizons = {months: counted(months, "month") for months in sorted({*_HORIZONS, horizon})}
        benchmarks = {key: label.capitalize() for key, label in BENCHMARKS.items()}
        self.horizon = select("Horizon", horizons, horizon, self.refresh)
        self.benchmark = select("Compare with", _AUTOMATIC | benchmarks, benchmark, self.refresh)
        self.match_on = several("Match on", match_on, match_on, self.refresh)
        self.model = select("Factors", _AUTOMATIC | MODELS, on=self.refresh)
        self.estimation = select("Loadings from", _ESTIMATION, on=self.refresh)
        self.weights = select("Weights for alpha", [], on=self.refresh)
        self.drop_overlaps = check("Drop overlaps", drop_overlaps, self.refresh)
        self._of_matching = [self.benchmark, self.match_on]
        self._of_calendar = [self.model, self.estimation, self.weights]
        for menu in (self.group, self.horizon, self.benchmark, *self._of_calendar):
            menu.add_class("ev-narrow")
        self._show_controls()
        return [
            self.group,
            self.horizon,
            *self._of_matching,
            *self._of_calendar,
            self.drop_overlaps,
        ]

    def plots(self) -> Sequence[w.DOMWidget]:
        self._warnings = Text(tone="warning")
        self._main, self._side = (Chart(height=190, x_label="Months") for _ in range(2))
        self._over_time, self._held = (Chart(height=190, dates=True) for _ in range(2))
        # Charts are swapped in and out, since bqplot cannot lay out a hidden one.
        self._charts = columns()
        return [self._warnings, self._charts]

    def arrange(self) -> None:
        heading = Text(self.question, tone="heading")
        self.fill(
            row(heading, self.view, classes="ev-spread"), self._controls, self.status, self.results
        )

    def sync(self, study: Study) -> None:
        super().sync(study)
        names = available(study.data)
        kept = tuple(name for name in self.match_on.value if name in names) or tuple(names[:1])
        put(self.match_on, kept, options={name: LABELS.get(name, name) for name in names})
        by_value = {} if study.data.market_value.empty else {"value": "Market value"}
        put(self.weights, self.weights.value, options={"equal": "Equal", **by_value})

    def compute(self, study: Study, progress: Progress) -> analysis.LongRun:
        return analysis.long_run(
            self.chosen(study),
            horizon=self.horizon.value,
            benchmark=self.benchmark.value,
            match_on=self.match_on.value,
            drop_overlaps=self.drop_overlaps.value,
            weights=self.weights.value,
            model=self.model.value,
            estimation=self.estimation.value,
            progress=progress,
        )

    def draw(self, result: Result) -> None:
        assert isinstance(result, analysis.LongRun)
        view = self.view.value
        section, plot = {
            "returns": (result.returns_section, self._plot_returns),
            "controls": (result.balance_section, self._plot_balance),
            "calendar": (result.calendar.section, self._plot_calendar),
        }[view]
        super().draw(Shown(section()))
        self.result = result
        concerns = {"controls": ("small_universe",), "calendar": ("survivors",)}
        shown = concerns.get(view, result.warnings)
        self._warnings.show(*(result.warnings.get(key, "") for key in shown))
        self._charts.children = plot(result)

    def _turn(self, _: str) -> None:
        self._show_controls()
        if self.result is not None:
            self.draw(self.result)

    def _show_controls(self) -> None:
        for control in (*self._of_matching, *self._of_calendar):
            set_visible(control, (control in self._of_calendar) == (self.view.value == "calendar"))

    def _plot_returns(self, result: analysis.LongRun) -> list[Chart]:
        paths, months = result.paths, result.paths.index
        self._main.draw(
            Rule(y=0),
            Line(months, paths["firm"], label="Event firms"),
            Line(
                months,
                paths["benchmark"],
                colour=GREY,
                label=BENCHMARKS[result.benchmark].capitalize(),
            ),
            Line(months, paths["bhar"], colour=ORANGE, label="Difference"),
            title="Mean buy-and-hold return",
            x_label="Months after the event's month",
            x_format="integer",
            y_format="percent",
        )
        if len(result.pseudo_portfolios):
            actual = paths["bhar"].iloc[-1]
            counts, edges = np.histogram(result.pseudo_portfolios, 30)
            width = edges[1] - edges[0]
            self._side.draw(
                Bars(edges[:-1] + width / 2, counts, width, colour=GREY, label="Pseudo-portfolios"),
                Rule(x=actual, width=2.5, colour=ORANGE, label="Event firms"),
                title="Similar firms, drawn at random",
                x_label="Mean buy-and-hold abnormal return",
                x_format="percent",
                y_format="integer",
                x_limits=(min(edges[0], actual) - width, max(edges[-1], actual) + width),
                y_limits=(0, counts.max() * 1.05),
            )
            return [self._main, self._side]
        return [self._main]

    def _plot_balance(self, result: analysis.LongRun) -> list[Chart]:
        balance, places = result.balance, np.arange(len(result.balance))
        layers = [Bars(places, balance["events"], 0.3, label="Event firms")]
        if result.benchmark != "index":
            layers = [
                Bars(places - 0.16, balance["events"], 0.3, label="Event firms"),
                Bars(places + 0.16, balance["controls"], 0.3, colour=GREY, label="Controls"),
            ]
        self._main.draw(
            *layers,
            Rule(y=0.5, dashed=True, colour=INK, label="All firms"),
            title="Mean percentile before the event",
            x_label="Characteristic",
            x_limits=(-0.6, len(balance) - 0.4),
            x_ticks={place: LABELS.get(name, name) for place, name in enumerate(balance.index)},
            y_limits=(0, 1),
        )
        return [self._main]

    def _plot_calendar(self, result: analysis.LongRun) -> list[Chart]:
        series = result.calendar.abnormal
        if len(series) > 1:
            dates = series.index.to_timestamp()
            self._over_time.draw(
                Rule(y=0),
                Line(dates, series["plain"].cumsum(), colour=BLUE),
                title="Abnormal return of the portfolio, cumulated",
            )
            self._held.draw(
                Line(dates, series["firms"], colour=GREY),
                title="Firms in the portfolio",
                y_format="integer",
                y_limits=(0, series["firms"].max() * 1.1),
            )
            return [self._over_time, self._held]
        return []
