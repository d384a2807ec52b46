"""A generated market to break tests in."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from evwidgets.analysis.arguments import checked_number
from evwidgets.analysis.trust.simulation.rejection_rates import TOO_OFTEN, Simulation
from evwidgets.analysis.trust.simulation.simulate import MAX_REPLICATIONS, simulate
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.results.study import Study
from evwidgets.core.significance.registry import TESTS, named_test
from evwidgets.core.support import formatting
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.errors import InputError, require_choice
from evwidgets.core.support.types import Progress
from evwidgets.ui.analysis_panel import TableView
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import several, slider
from evwidgets.ui.marks import BLUE, INK, ORANGE, Dots, Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels.trust.growing import VERDICTS, Growing, with_room_for_names
from evwidgets.ui.parts import Text, columns, row


class _Control(NamedTuple):
    label: str
    start: float
    low: float
    high: float
    step: float
    shown_as: str


_CONTROLS = {
    "n": _Control("Events", 50, 1, 200, 1, "d"),
    "effect": _Control("Planted effect", 0.005, -0.03, 0.03, 0.001, ".2%"),
    "variance": _Control("Variance at the event (×)", 1, 1, 5, 0.25, ".2f"),
    "sigma": _Control("Daily volatility", 0.02, 0.005, 0.06, 0.005, ".2%"),
    "clustering": _Control("Events on one date", 0, 0, 1, 0.05, ".0%"),
    "correlation": _Control("Their correlation", 0.1, 0, 0.9, 0.01, ".2f"),
    "half_window": _Control("Test window, ± days", 0, 0, 10, 1, "d"),
    "date_uncertainty": _Control("Error in the date, ± days", 0, 0, 10, 1, "d"),
    "garch": _Control("Volatility waves (GARCH)", 0, 0, 0.5, 0.05, ".2f"),
    "fat_tails": _Control("Fat tails (excess kurtosis)", 0, 0, 20, 1, ".1f"),
    "skew": _Control("Skewness", 0, -3, 3, 0.25, ".2f"),
    "thin_trading": _Control("Days without a trade", 0, 0, 0.8, 0.05, ".0%"),
}
_TESTS = ("cross_sectional", "patell", "bmp", "bmp_kp", "sign", "generalized_sign", "rank")
_ROW_HEIGHT = 22


def _height(tests: int) -> int:
    return tests * _ROW_HEIGHT + 36


class SimulationLab(Growing):
    """Each test's false alarms and power in a generated market. It needs no study.

    Starting values have the names of `simulate`'s arguments: n, effect, variance, sigma,
    clustering, correlation, date_uncertainty, garch, fat_tails, skew and thin_trading. The test
    window reaches `half_window` days to each side. `sliders` names those to show.
    """

    depends_on = ()
    result: Simulation | None = None

    def __init__(
        self,
        source: Source = None,
        *,
        tests: Sequence[str] = _TESTS,
        sliders: Sequence[str] = tuple(_CONTROLS),
        replications: int = 1000,
        seed: int = 0,
        **start: float,
    ) -> None:
        self._shown = as_tuple(sliders)
        for name in (*self._shown, *start):
            require_choice("slider", name, _CONTROLS)
        self._start = {name: checked_number(value, name) for name, value in start.items()}
        self._tests = [named_test(key).key for key in as_tuple(tests)]
        self._replications = checked_count(replications, "replications", 1, MAX_REPLICATIONS)
        self._seed = checked_count(seed, "seed", 0, 2**63 - 1)
        super().__init__(source)

    def build(self) -> Sequence[w.DOMWidget]:
        self.sliders = {}
        for name, (label, start, low, high, step, shown_as) in _CONTROLS.items():
            value = self._start.get(name, start)
            limits: dict[str, Any] = {"low": min(low, value), "high": max(high, value)}
            # The browser moves a value to the nearest step, so the steps must pass through it.
            step = math.gcd(*(round(1e6 * size) for size in (step, value, limits["low"]))) / 1e6
            self.sliders[name] = slider(
                label, value, self.refresh, step=step, shown_as=shown_as, **limits
            )
        labels = {key: test.label for key, test in TESTS.items()}
        self.tests = several("Tests", labels, self._tests, self.refresh)
        self._finding, self._notes = Text(tone="finding"), Text(tone="help")
        charts = [Chart(x_format="percent", height=_height(len(self._tests))) for _ in range(2)]
        self._size, self._power = map(with_room_for_names, charts)
        self._table = TableView()
        return [self._finding, columns(self._size, self._power), self._table, self._notes]

    def arrange(self) -> None:
        sliders = w.Box([self.sliders[name] for name in self._shown], _dom_classes=["ev-sliders"])
        question = Text("Which tests break, and when?", tone="heading")
        top = row(question, self.status, classes="ev-spread ev-steady")
        self.fill(top, sliders, self.tests, self.results)

    def refresh(self, _: object = None) -> None:
        self.sliders["correlation"].disabled = not self.sliders["clustering"].value
        super().refresh()

    def compute(self, study: Study, progress: Progress) -> Simulation:
        values = {name: control.value for name, control in self.sliders.items()}
        half = values.pop("half_window")
        if not values["clustering"]:
            del values["correlation"]
        if not self.tests.value:
            raise InputError("No test is chosen. Add one from the menu.")
        return simulate(
            on_update=self.so_far(),
            **values,
            window=(-half, half),
            tests=self.tests.value,
            replications=self._replications,
            seed=self._seed,
            progress=progress,
        )

    def draw(self, result: Simulation) -> None:
        self.result, (group,) = result, result.sizes
        self._finding.show(result.finding(group))
        self._table.show(result.rates_table())
        self._notes.show(*result.notes, VERDICTS)
        rates, effect = result.rates, result.effects[-1]
        null, planted = (rates[rates["effect"] == size] for size in (0, effect))
        broken = (null["verdict"] == TOO_OFTEN).to_numpy()
        colours = [ORANGE if flag else BLUE for flag in broken]
        heights = -np.arange(len(null), dtype=float)
        reach = max(0.2, np.ceil(10 * null["upper"].fillna(0).max()) / 10)
        for chart, part, right in ((self._size, null, reach), (self._power, planted, 1.0)):
            chart.figure.layout.height = f"{_height(len(null))}px"
            shown = part["rate"].notna().to_numpy() & (part is null or effect != 0)
            own = [colour for colour, keep in zip(colours, shown, strict=True) if keep]
            spans = part[["lower", "upper"]].to_numpy()[shown]
            chart.draw(
                Rule(x=result.level, dashed=True, colour=INK),
                Line(spans, heights[shown, None].repeat(2, axis=1), 2.5, colour=own),
                Dots(part["rate"][shown], heights[shown], 60, 1, colour=own),
                **self._captions(result, part is null),
                x_limits=(0, 1.02 * right),
                y_limits=(heights[-1] - 0.5, 0.5),
                y_ticks=dict(zip(heights, map(result.label, null["test"]), strict=True)),
            )

    def _captions(self, result: Simulation, null: bool) -> dict[str, Any]:
        if null:
            return {
                "title": f"False alarms in {result.replications:,} studies with no effect",
                "legend": {"Rejects too often": ORANGE},
                "note": "The dashed line is the promised 5%.",
            }
        if len(result.effects) == 1:
            return {"title": "Power", "note": "Plant an effect to see it."}
        return {
            "title": f"Power against {formatting.effect(result.effects[-1], True)}",
            "note": "It means little for a test that rejects too often.",
        }
