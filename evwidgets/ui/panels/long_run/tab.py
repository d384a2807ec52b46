"""How the event firms did in the months and years afterwards."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import ipywidgets as w
import numpy as np

from evwidgets.analysis.long_run import LongRun as Followed
from evwidgets.analysis.long_run.characteristics import LABELS, available
from evwidgets.analysis.long_run.conditional import INSTRUMENTS
from evwidgets.analysis.long_run.factors import MODELS
from evwidgets.analysis.long_run.result import BENCHMARKS, FURTHER
from evwidgets.analysis.result import Result
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.results.study import Study
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.errors import require_choice
from evwidgets.core.support.formatting import counted, percent
from evwidgets.data.samples.simulated import is_simulated, true_effects
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import check, heard, put, select, several
from evwidgets.ui.marks import BLUE, GREY, INK, ORANGE, Bars, Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.one_group import OneGroupPanel, Shown
from evwidgets.ui.parts import More, Text, columns, row, set_visible, toggle_class
from evwidgets.ui.widgets import Choice

_HORIZONS = (1, 3, 6, 12, 24, 36, 48, 60)
_VIEWS = {"returns": "Buy and hold", "controls": "Control firms", "calendar": "Calendar time"}
_AUTOMATIC = {None: "Automatic"}
# Calendar time allows for dependence, and needs no controls.
_CONCERNS = {
    "controls": ("small_universe",),
    "standardized": ("small_universe", "halts"),
    **dict.fromkeys(("calendar", "rats", "conditional"), ("survivors", "halts")),
}
_ESTIMATION = {
    "before": "Before the event",
    "event": "After the event",
    "rolling": "Rolling window",
    "expanding": "Expanding window",
}


def _horizons(chosen: int) -> dict[int, str]:
    return {months: counted(months, "month") for months in sorted({*_HORIZONS, chosen})}


class LongRun(OneGroupPanel):
    """One result in views: buy and hold, the controls, calendar time and any further method."""

    question = "How did the firms do afterwards?"
    result: Followed | None = None
    analysis = "long_run"
    depends_on = (*common.GROUPS, "alternative", "level", "seed", "winsorize", "trim", "weights")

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
        benchmarks = {key: label.capitalize() for key, label in BENCHMARKS.items()}
        self.horizon = select("Horizon", _horizons(horizon), horizon, self.refresh)
        self.benchmark = select("Compare with", _AUTOMATIC | benchmarks, benchmark, self.refresh)
        self.match_on = several("Match on", match_on, match_on, self.refresh)
        self.model = select("Factors", _AUTOMATIC | MODELS, on=self.refresh)
        self.estimation = select("Loadings from", _ESTIMATION, on=self.refresh)
        self.weights = select("Weights for alpha", [], on=self.refresh)
        self.drop_overlaps = check("Drop overlaps", drop_overlaps, self.refresh)
        self.further = several("Further methods", FURTHER, (), self._add_method)
        self.instruments = several("Instruments", INSTRUMENTS, INSTRUMENTS, self.refresh)
        self.reveal = check("Reveal the true effect", False, self._turn)
        self._more = More(self.further, self.instruments)
        self._has_truth = False
        self._views_of = {
            self.benchmark: ("returns", "controls"),
            self.match_on: ("returns", "controls", "standardized"),
            self.model: ("calendar", "rats", "conditional"),
            self.estimation: ("calendar",),
            self.weights: ("calendar", "conditional"),
            self.instruments: ("conditional",),
        }
        menus = [self.group, self.horizon, *list(self._views_of)[:-1]]
        for menu in menus:
            toggle_class(menu, "ev-narrow", menu is not self.match_on)
        self._show_controls()
        return [*menus, self.drop_overlaps, self.reveal, self._more]

    def plots(self) -> Sequence[w.DOMWidget]:
        self._main, self._side = (Chart(height=190, x_label="Months") for _ in range(2))
        self._over_time, self._held = (Chart(height=190, dates=True) for _ in range(2))
        # Charts are swapped in and out, since bqplot cannot lay out a hidden one.
        self._charts = columns()
        return [self._charts]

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
        series = [name for name in study.data.benchmarks if name != study.settings.market]
        offered = INSTRUMENTS | {name: name for name in series}
        kept = tuple(name for name in self.instruments.value if name in offered)
        put(self.instruments, kept or tuple(INSTRUMENTS), options=offered)
        self._has_truth = is_simulated(study.all_events, study.data)
        self._show_controls()

    def options(self, study: Study) -> dict[str, Any]:
        names = ["horizon", "benchmark", "drop_overlaps", "weights", "model", "estimation"]
        chosen = {name: getattr(self, name).value for name in names}
        chosen["match_on"] = list(self.match_on.value)
        if self.further.value:
            chosen["further"] = list(self.further.value)
        if "conditional" in self.further.value:
            chosen["instruments"] = list(self.instruments.value)
        return chosen

    def restore(self, options: Mapping[str, Any]) -> None:
        horizon = options.get("horizon", 12)
        put(self.horizon, horizon, options=_horizons(horizon))
        super().restore({"further": [], **options})
        if self.further.value:
            self._more.unfold()
        self._show_views(self.view.value)

    def draw(self, result: Result) -> None:
        assert isinstance(result, Followed)
        view = self.view.value
        views: dict[str, tuple[Callable, Callable]] = {
            "returns": (result.returns_section, self._plot_returns),
            "controls": (result.balance_section, self._plot_balance),
            "calendar": (result.calendar.section, self._plot_calendar),
        }
        for name in FURTHER:
            if part := getattr(result, name):
                views[name] = (part.section, self._plot_rats if name == "rats" else lambda _: [])
        if view not in views:
            return  # its method is being computed
        section = views[view][0]()
        shown = [
            result.warnings[key]
            for key in _CONCERNS.get(view, result.warnings)
            if key in result.warnings
        ]
        finding = section.finding
        if view == "returns" and self._has_truth and self.reveal.value:
            truth = true_effects(result.events, horizon=result.horizon)["bhar"].mean()
            finding += f" The true effect in these simulated data is {percent(truth, sign=True)}."
        super().draw(Shown(replace(section, finding=finding, notes=(*shown, *section.notes))))
        self.result = result
        self._charts.children = views[view][1](result)

    def _turn(self, _: object) -> None:
        self._show_controls()
        if self.result is not None:
            self.draw(self.result)

    def _add_method(self, chosen: tuple[str, ...]) -> None:
        added = [name for name in chosen if (FURTHER[name], name) not in self.view.options]
        self._show_views(added[-1] if added else self.view.value)
        self.refresh()

    def _show_views(self, view: str) -> None:
        views = _VIEWS | {name: FURTHER[name] for name in FURTHER if name in self.further.value}
        put(self.view, view if view in views else "returns", options=views)
        self._show_controls()

    def _show_controls(self) -> None:
        for control, views in self._views_of.items():
            set_visible(control, self.view.value in views)
        set_visible(self.reveal, self._has_truth and self.view.value == "returns")

    def _plot_rats(self, result: Followed) -> list[Chart]:
        if result.rats is None or result.rats.reason:
            return []
        sums = [0, *result.rats.months["cumulated"]]
        self._main.draw(
            Rule(y=0),
            Line(np.arange(len(sums)), sums, colour=BLUE, label="Event firms"),
            title="Alphas, cumulated",
            x_label="Months after the event's month",
            x_format="integer",
            y_format="percent",
        )
        return [self._main]

    def _plot_returns(self, result: Followed) -> list[Chart]:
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

    def _plot_balance(self, result: Followed) -> list[Chart]:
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

    def _plot_calendar(self, result: Followed) -> list[Chart]:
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
