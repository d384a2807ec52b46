"""Whether the model's residuals behave: over all events, per event, and for the selected one."""

import re
from collections.abc import Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w
import pandas as pd

from evwidgets.core.diagnostics.residuals import CHECKS, failures
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.models.registry import MODELS
from evwidgets.core.results import event_detail
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.ui.chart import Chart
from evwidgets.ui.marks import GREY, ORANGE, Band, Bars, Dots, Line, Rule
from evwidgets.ui.panel import Frame, Panel, Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.events.tab import identity, link_selection
from evwidgets.ui.parts import Grid, Text, column, columns
from evwidgets.ui.widgets import DataTable
from evwidgets.ui.widgets.table import Format

_HEADINGS = (
    '<th class="ev-left">Check</th>{}<th class="ev-left">What a failure means, and what to do</th>'
)


def _require_residuals(study: Study) -> None:
    if not study.settings.spans:
        raise InputError("There are no residuals to check. Set an estimation window under Windows.")


def _as_period(period: str, day: re.Match[str]) -> str:
    return period.capitalize() if day[0].istitle() else period


class DiagnosticsSummary(Panel):
    """The share of events that fail each check, and what a failure means."""

    depends_on = ("events", "level")

    def build(self) -> Sequence[w.DOMWidget]:
        self._table = Grid().add_class("ev-checks")
        self._notes = Text(tone="help")
        title = Text("Do the residuals behave as the tests assume?", tone="heading")
        return [column(title, self._table, self._notes, classes="ev-tight")]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame]:
        _require_residuals(study)
        return study, failures(study.diagnostics(), study.view.level)

    def draw(self, result: tuple[Study, pd.DataFrame]) -> None:
        study, table = result
        several = len(study.rows) > 1
        rows = "".join(
            f'<tr><td class="ev-left"><b>{escape(CHECKS[row.Index].question)}</b> '
            f"({CHECKS[row.Index].label})</td>{(_share if several else _outcome)(row)}"
            f'<td class="ev-left">{escape(CHECKS[row.Index].meaning)}</td></tr>'
            for row in table.itertuples()
        )
        rows = re.sub(r"\b[Dd]ay(?=s?\b)", partial(_as_period, PERIOD[study.frequency]), rows)
        middle = (
            "<th>Events that fail</th><th>Share</th>"
            if several
            else '<th class="ev-left">Result</th>'
        )
        self._table.show_html(_HEADINGS.format(middle), rows)
        standardized = study.estimates.fit.residual_variance is not None
        chance = (
            "The tick marks the share that fails by chance"
            if several
            else "A check also fails by chance"
        )
        self._notes.show(
            f"{chance}: {100 * study.view.level:g}%, and "
            "up to 10% for Durbin-Watson, which tests each side at 5%."
            + (" Residuals are divided by each day's volatility." if standardized else "")
        )


def _share(row: Any) -> str:
    return (
        f"<td>{row.failed:,} of {row.tested:,}</td>"
        f'<td>{formatting.percent(row.share, 0)} <span class="ev-meter">'
        f'<i style="width:{row.failed / max(row.tested, 1):.0%}"></i>'
        f'<u style="left:{row.by_chance:.0%}"></u></span></td>'
    )


def _outcome(row: Any) -> str:
    said = "<b>Fails</b>" if row.failed else "Passes" if row.tested else "Untested"
    return f'<td class="ev-left">{said}</td>'


class DiagnosticsTable(Panel):
    """Each event's checks. Clicking a row selects the event."""

    def build(self) -> Sequence[w.DOMWidget]:
        self.table = DataTable(200, label="Diagnostics of each event")
        self.table.add_class("ev-diagnostics")
        link_selection(self.state, self.table)
        return [self.table]

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame | None]:
        return study, study.diagnostics() if study.settings.spans else None

    def draw(self, result: tuple[Study, pd.DataFrame | None]) -> None:
        study, table = result
        self._reveal(table is not None)
        if table is None:
            return
        pvalues = {f"{k}_p": f"{c.label} p" for k, c in CHECKS.items() if f"{k}_p" in table}
        names = {
            "durbin_watson": "Durbin-Watson",
            "durbin_watson_verdict": "Verdict",
            **pvalues,
            "skewness": "Skew",
            "kurtosis": "Kurtosis",
        }
        shown = table[list(names)].rename(columns=names).reset_index(drop=True)
        formats: dict[str, Format] = dict.fromkeys(pvalues.values(), "pvalue")
        self.table.show(
            identity(study).join(shown), formats=formats, keys=study.positions, frozen=2
        )


class _EventPanel(Panel):
    """Plots of the selected event's residuals, which take no room when there are none."""

    depends_on = ("events", "event")

    def compute(self, study: Study, progress: Progress) -> tuple[Study, pd.DataFrame] | None:
        if not study.settings.spans:
            return None
        event = event_detail.only_event(study, self.state.event)
        return event, self.days_of(event)

    def days_of(self, event: Study) -> pd.DataFrame:
        return event_detail.event_days(event)

    def draw(self, result: tuple[Study, pd.DataFrame] | None) -> None:
        self._reveal(result is not None)
        if result is not None:
            self.plot(*result)

    def plot(self, event: Study, days: pd.DataFrame) -> None:
        raise NotImplementedError


class ResidualPlot(_EventPanel):
    """The selected event's residuals and abnormal returns over time."""

    def build(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=180)
        return [self.chart]

    def plot(self, event: Study, days: pd.DataFrame) -> None:
        abnormal, estimation = days["abnormal"], days["estimation"]
        self.chart.draw(
            Rule(y=0),
            Line(days.index, abnormal.where(estimation), 1.25, label="Estimation"),
            Line(days.index, abnormal.mask(estimation), 1.25, colour=ORANGE, label="Event"),
            title=f"Residuals of {common.event_name(event)}",
            hint="A wild spell? Keep it out of estimation.",
            x_label=common.period_axis(event),
            y_format=common.effect_format(event),
        )


class VolatilityPlot(_EventPanel):
    """The selected event's GARCH volatility, beside the constant one that other models assume."""

    slow = True

    def build(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=180)
        return [self.chart]

    def days_of(self, event: Study) -> pd.DataFrame:
        days = super().days_of(event)
        changing = event.estimates.fit.residual_variance is not None
        if changing and not MODELS[event.settings.model].between_trades:
            return days.assign(garch=days["volatility"], volatility=float("nan"))
        return days.assign(garch=event_detail.garch_volatility(days))

    def plot(self, event: Study, days: pd.DataFrame) -> None:
        constant = days["volatility"].notna().any()
        own = "Your model" if constant else ""
        self.chart.draw(
            Rule(y=0),
            Line(days.index, days["volatility"], 1.5, dashed=True, colour=GREY, label=own),
            Line(days.index, days["garch"], 1.5, label="GARCH"),
            title="Volatility of the residuals",
            hint="Far apart at the event? Use GARCH." if constant else "Your model uses this.",
            x_label=common.period_axis(event),
            y_format=common.effect_format(event),
        )


class ResidualShape(_EventPanel):
    """The selected event's autocorrelations, of residuals and of their squares, and Q-Q plot."""

    def build(self) -> Sequence[w.DOMWidget]:
        self._correlograms = {
            name: Chart(f"Autocorrelation of {name}", x_label="Lag", y_format="number", height=180)
            for name in ("residuals", "squares")
        }
        self._tails = Chart("Q-Q plot", x_label="Normal quantile", y_format="number", height=180)
        return [columns(*self._correlograms.values(), self._tails)]

    def plot(self, event: Study, days: pd.DataFrame) -> None:
        table = event_detail.correlogram(event)
        edges, limit = [0.5, len(table) + 0.5], table["limit"].iloc[:2]
        hints = {"residuals": "Prefer the Adjusted t.", "squares": "Try GARCH."}
        for name, chart in self._correlograms.items():
            chart.draw(
                Band(edges, -limit, limit, colour=GREY, opacity=0.25),
                Bars(table.index, table[name], 0.6),
                hint=f"Many bars outside the band? {hints[name]}",
            )
        normal, observed = event_detail.normal_quantiles(event)
        self._tails.draw(
            Line(normal, normal, 1, colour=GREY),
            Dots(normal, observed, 12),
            hint="Ends off the line mean fat tails. Use ranks.",
        )


class DiagnosticsTab(Frame):
    def __init__(self, source: Source = None) -> None:
        super().__init__(source)
        state = self.state
        self.fill(
            DiagnosticsSummary(state),
            DiagnosticsTable(state),
            columns(ResidualPlot(state), VolatilityPlot(state)),
            ResidualShape(state),
        )
