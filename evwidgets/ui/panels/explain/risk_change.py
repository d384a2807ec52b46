"""Whether the firms' risk was different after the event."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from evwidgets.analysis.explain import risk_change as method
from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results.study import Study
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import integer, put
from evwidgets.ui.marks import BLUE, GREY, Dots, Line
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.explain.variance_breaks import VarianceBreaks
from evwidgets.ui.panels.one_group import OneGroupPanel
from evwidgets.ui.parts import columns

_MOST_DOTS = 2000


class RiskChange(OneGroupPanel):
    """Shifts in alpha, beta and residual variance; with `breaks`, `VarianceBreaks` under them."""

    analysis = "risk_change"
    question = "Did risk change?"
    depends_on = (*common.GROUPS, "level")
    _usual: tuple | None = None

    def __init__(self, source: Source = None, *, breaks: bool = True) -> None:
        super().__init__(source)
        if breaks:
            self.breaks = VarianceBreaks(self.state)
            self.children += (self.breaks,)

    def controls(self) -> Sequence[w.DOMWidget]:
        self.before, self.after = (
            integer("", 250, self.refresh, low=method.SHORTEST, high=5000) for _ in range(2)
        )
        return [self.group, self.before, self.after]

    def plots(self) -> Sequence[w.DOMWidget]:
        self._beta, self._sd = (
            Chart(title, x_label="Before", y_label="After", height=200)
            for title in ("Market risk (beta)", "Own risk (residual standard deviation)")
        )
        self._charts = columns()
        return [self._charts]

    def sync(self, study: Study) -> None:
        super().sync(study)
        periods = f"{PERIOD[study.frequency].capitalize()}s"
        self.before.description, self.after.description = f"{periods} before", f"{periods} after"
        if (usual := method.periods(study)) != self._usual:
            self._usual = usual
            for control, (start, end) in zip((self.before, self.after), usual, strict=True):
                put(control, end - start + 1)

    def options(self, study: Study) -> dict[str, Any]:
        """Periods of the usual lengths are left out, so that they follow the study's windows."""
        usual = (_, end), (start, _) = method.periods(study)
        chosen = (end - self.before.value + 1, end), (start, start + self.after.value - 1)
        return {} if chosen == usual else {"before": list(chosen[0]), "after": list(chosen[1])}

    def restore(self, options: Mapping[str, Any]) -> None:
        for name, usual in zip(("before", "after"), method.periods(self.state.study), strict=True):
            start, end = options.get(name, usual)
            put(getattr(self, name), end - start + 1)

    def plot(self, result: method.RiskChange) -> None:
        events = result.events
        if "beta_before" in events:
            _scatter(self._beta, events[["beta_before", "beta_after"]].to_numpy(), "number")
        sd = np.sqrt(events[["variance_before", "variance_after"]].to_numpy())
        _scatter(self._sd, sd, common.effect_format(self.state.study))
        self._charts.children = [self._beta, self._sd] if "beta_before" in events else [self._sd]


def _scatter(chart: Chart, pairs: np.ndarray, kind: str) -> None:
    step = -(-len(pairs) // _MOST_DOTS)
    ends = [min(pairs.min(), 0), max(pairs.max(), 0) * 1.05]
    size, opacity = (14, 0.4) if len(pairs) > 200 else (40, 0.8)
    label = "An event" if step == 1 else f"One event in {step}"
    chart.draw(
        Line(ends, ends, 1.5, dashed=True, colour=GREY, label="No change"),
        Dots(pairs[::step, 0], pairs[::step, 1], size, opacity, colour=BLUE, label=label),
        x_format=kind,
        y_format=kind,
    )
