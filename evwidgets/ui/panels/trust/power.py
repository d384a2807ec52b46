"""How large an effect a study can find."""

from collections.abc import Sequence
from decimal import ROUND_UP, Context
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

from evwidgets.analysis.trust.power import TRADING_DAYS, design_of, power
from evwidgets.core.results.study import Study
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import put, select, slider
from evwidgets.ui.marks import BLUE, GREEN, INK, ORANGE, PINK, Dots, Line, Rule
from evwidgets.ui.panel import Panel, Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.trust.growing import offer_groups, top_line
from evwidgets.ui.parts import Grid, Text, button, columns

_TEXTBOOK = {"effect": 0.01, "sigma": 0.02, "n": 50, "periods": 1, "interval": 1}
_TARGET = 0.8


class Power(Panel):
    """Power curves. The sliders start from the study, or without one from a textbook case.

    The other arguments are those of `power`, and set the sliders' starting values.
    """

    depends_on = (*common.GROUPS, "test_window", "level", "alternative")

    def __init__(
        self,
        source: Source = None,
        *,
        effect: float | None = None,
        sigma: float | None = None,
        n: int | None = None,
        periods: int | None = None,
        interval: Any = None,
    ) -> None:
        given = {"effect": effect, "sigma": sigma, "n": n, "periods": periods, "interval": interval}
        self._given = {name: value for name, value in given.items() if value is not None}
        power(**{**_TEXTBOOK, **self._given})  # refuses what the sliders could not show
        self._has_study = source is not None
        self._testing: dict[str, Any] = {}
        super().__init__(source)

    def build(self) -> Sequence[w.DOMWidget]:
        labels = {
            "effect": "Effect (CAR)",
            "sigma": "Daily volatility",
            "n": "Events",
            "periods": "Periods in the window",
            "interval": "Days per period",
        }
        self.sliders = {
            name: slider(label, 1, self.refresh, low=1, high=22, live=True, shown_as=shown_as)
            for name, label in labels.items()
            for shown_as in [".2%" if name in ("effect", "sigma") else "d"]
        }
        self.group = select("Group", [], on=lambda _: self._reset())
        self._finding, self._table = Text(tone="finding"), Grid()
        self._by_events = Chart("Power by number of events", x_label="Events", height=220)
        self._by_effect = Chart("Power by size of the effect", x_label="Effect", height=220)
        self._notes = Text(tone="help")
        return [self._finding, columns(self._by_events, self._by_effect), self._table, self._notes]

    def arrange(self) -> None:
        preset = [self.group, button("Reset to the study", self._reset)] if self._has_study else []
        sliders = w.Box(list(self.sliders.values()), _dom_classes=["ev-sliders", "ev-dense"])
        question = Text("How small an effect can a study like this find?", tone="heading")
        self.fill(top_line(question, *preset), sliders, self.status, self.results)

    def sync(self, study: Study) -> None:
        values: dict[str, Any] = dict(_TEXTBOOK)
        self._in_percent, self._origin = True, ""
        if self._has_study:
            groups = common.groups_of(study)
            offer_groups(self.group, groups)
            self._testing = {"level": study.view.level, "alternative": study.view.alternative}
            try:
                design = design_of(groups[self.group.value])
            except InputError as error:
                self._origin = f"The sliders could not be preset. {error}"
            else:
                smallest = abs(power(**design, solve_for="effect"))
                # Rounded up, or the study would seem to need one event more than it has.
                rounded = Context(prec=2, rounding=ROUND_UP).create_decimal(smallest)
                values = {**design, "effect": float(rounded)}
                self._in_percent = study.settings.in_percent
                self._origin = (
                    "The preset volatility is that of the study's CARs, with the variance that "
                    "the event and shared dates add."
                )
        values |= self._given
        self._given = {}
        values["interval"] = TRADING_DAYS.get(values["interval"], values["interval"])
        for name, least in {"n": 200, "periods": 41, "interval": 22}.items():
            value = round(values[name])
            put(self.sliders[name], value, max=max(least, value * (2 if name == "n" else 1)))
        for name, usual in {"effect": 0.03, "sigma": 0.06}.items():
            value = abs(values[name])
            top = max(usual * self._in_percent, float(f"{3 * value:.1g}"))
            step = 10 ** np.floor(np.log10(top / 100))
            # The browser moves a value to the nearest step, so the steps must pass through it.
            step = value / max(round(value / step), 1) if value else step
            shown_as = ".2%" if self._in_percent else ".3g"
            limits = {"min": step, "max": top, "step": step}
            put(self.sliders[name], value, readout_format=shown_as, **limits)

    def compute(self, study: Study, progress: Progress) -> dict[str, Any]:
        design = {name: control.value for name, control in self.sliders.items()}
        if self._testing.get("alternative") == "less":
            design["effect"] *= -1
        return {**design, **self._testing}

    def draw(self, design: dict[str, Any]) -> None:
        def with_(**changes: Any) -> float:
            return power(**{**design, **changes})

        def size(value: float) -> str:
            return formatting.effect(value, self._in_percent).lstrip("+")

        intervals = {days: name.capitalize() for name, days in TRADING_DAYS.items()}
        intervals.setdefault(design["interval"], f"Every {design['interval']} days")
        rows = {
            days: {
                "Prices": name,
                "Power": formatting.percent(with_(interval=days), 0),
                "Events needed": f"{with_(interval=days, n=None, solve_for='n'):,}",
                "Smallest effect": size(with_(interval=days, effect=None, solve_for="effect")),
            }
            for days, name in sorted(intervals.items())
        }
        own, needed = rows[design["interval"]], int(with_(n=None, solve_for="n"))
        self._finding.show(
            f"With {formatting.counted(design['n'], 'event')}, the smallest effect that is found "
            f"80% of the time is {own['Smallest effect']}. An effect of {size(design['effect'])} "
            f"is found {own['Power']} of the time; 80% takes {formatting.counted(needed, 'event')}."
        )
        marked = [days == design["interval"] for days in rows]
        self._table.show(pd.DataFrame(rows.values()), text_columns=["Prices"], marked=marked)
        self._notes.show(
            f"J1 test at the {100 * design.get('level', 0.05):g}% level, "
            f"{design.get('alternative', 'two-sided')}, with normal returns. The table's events "
            f"and effects give 80% power. {self._origin}"
        )

        counts = np.unique(np.linspace(1, self.sliders["n"].max ** 0.5, 50) ** 2 // 1).astype(int)
        smallest = with_(effect=None, solve_for="effect")
        effects = np.linspace(0, max(2 * smallest, 1.2 * design["effect"], key=abs), 50)
        colours = dict(zip(intervals, (BLUE, ORANGE, GREEN, PINK), strict=False))
        for chart, name, values in (
            (self._by_events, "n", counts),
            (self._by_effect, "effect", effects),
        ):
            curves = [
                Line(
                    values,
                    [with_(interval=days, **{name: value}) for value in values],
                    2.5 if days == design["interval"] else 1.25,
                    colour=colours[days],
                    label=label,
                )
                for days, label in intervals.items()
            ]
            chart.draw(
                Rule(y=_TARGET, dashed=True),
                *curves,
                Dots([design[name]], [with_()], 70, 1, colour=INK, label="The sliders"),
                x_format="integer" if name == "n" else "percent" if self._in_percent else "number",
                x_limits=(min(0, values[-1]), max(0, values[-1])),
                y_limits=(0, 1.03),
            )

    def _reset(self) -> None:
        self.sync(self.state.study)
        self.refresh()
