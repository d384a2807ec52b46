"""The specification curve. Clicking a point adopts its settings."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from evwidgets.analysis.trust import robustness
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Estimation
from evwidgets.core.support.types import Window
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import heard, quiet, select
from evwidgets.ui.kept_panel import KeptPanel
from evwidgets.ui.marks import BLUE, GREY, INK, ORANGE, Dots, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.trust.adoption import Adoption
from evwidgets.ui.panels.trust.growing import offer_groups, top_line, with_room_for_names
from evwidgets.ui.parts import Text, column
from evwidgets.ui.widgets import DataTable

_COLOURS = {"rise": BLUE, "fall": ORANGE, "not significant": GREY}
_LEGEND = {"Significant rise": BLUE, "Significant fall": ORANGE, "Not significant": GREY}
_CHOICES = {"Model": "{}", "Estimation": "Estimation {}", "Window": "Window {}", "Test": "{}"}
_ROW_HEIGHT = 14


class Robustness(KeptPanel):
    """The CAAR and the verdict under other models, windows and tests. `result` holds them."""

    depends_on = (*common.GROUPS, *common.TESTING, "test_window", "windows")
    analysis = "robustness"
    slow = True
    result: robustness.Robustness | None = None

    def __init__(
        self,
        source: Source = None,
        *,
        models: Sequence[str] | None = None,
        estimations: Sequence[Estimation] | None = None,
        windows: Sequence[Window] | None = None,
        tests: Sequence[str] | None = None,
    ) -> None:
        given = {"models": models, "estimations": estimations, "windows": windows, "tests": tests}
        self._options = {name: value for name, value in given.items() if value is not None}
        super().__init__(source)

    def build(self) -> Sequence[w.DOMWidget]:
        self.group = select("Group", [], on=self._redraw)
        self._adoption = Adoption(self.state, "Back to your own choice", to_the_first=True)
        self._finding, self._notes = Text(tone="finding"), Text(tone="help")
        self._curve = with_room_for_names(Chart("CAAR of each specification", height=170))
        self._curve.figure.fig_margin = {**self._curve.figure.fig_margin, "bottom": 6}
        self._choices = with_room_for_names(
            Chart("What each one is made of", x_label="Specifications, in the order of their CAAR")
        )
        self.table = heard(DataTable(240, label="Specifications"), self.adopt, "selected")
        warning = Text(robustness.WARNING, tone="warning")
        charts = column(self._curve, self._choices, classes="ev-tight ev-specifications")
        return [self._finding, warning, charts, self.table, self._notes]

    def arrange(self) -> None:
        question = Text("Does the result survive other reasonable choices?", tone="heading")
        self.fill(top_line(question, self.group), self.status, self._adoption, self.results)

    def sync(self, study: Study) -> None:
        offer_groups(self.group, common.groups_of(study))

    def options(self, study: Study) -> dict[str, Any]:
        return self._options

    def restore(self, options: Mapping[str, Any]) -> None:
        self._options = dict(options)

    def adopt(self, specification: int | None) -> None:
        """Make the study the one with this index in `result.table`."""
        # A point of an older curve describes changes to a study that is gone.
        if specification is not None and self.result and self.is_current:
            self._adoption.apply(self.result.change(specification))

    def draw(self, result: robustness.Robustness) -> None:
        self.result, group = result, self.group.value
        self._finding.show(result.finding(group))
        self._notes.show(*result.notes, "Clicking a point or a row adopts its settings.")
        words = result.specifications(group)
        tested = result.table.loc[words.frame.index].dropna(subset="verdict")
        place, own = np.arange(len(tested)), tested["current"].to_numpy()
        colours = [_COLOURS[verdict] for verdict in tested["verdict"]]
        limits = (-0.01 * len(tested) - 1, 1.01 * len(tested))
        self._curve.draw(
            Rule(y=0),
            Dots(place[own], tested["caar"][own], 170, 1, True, colour=INK),
            Dots(place, tested["caar"], 36, colour=colours, on_click=self._clicked(tested.index)),
            legend=_LEGEND,
            note="The ring is your study.",
            hint="Click a point to adopt its settings.",
            y_format=common.effect_format(result.study),
            x_limits=limits,
        )

        names: dict[float, str] = {}
        heights, top = [], 0.0
        in_order = tested.sort_values(["start", "end"], ascending=[False, True]).index
        for choice, pattern in _CHOICES.items():
            values = words.frame.loc[tested.index, choice]
            by_length = sorted(set(values), key=lambda value: (len(value), value))
            distinct = values[in_order].unique() if choice == "Window" else by_length
            rows = {value: top - line for line, value in enumerate(distinct)}
            names |= {height: pattern.format(value) for value, height in rows.items()}
            heights.append(values.map(rows).to_numpy(dtype=float))
            top -= len(rows) + 1
        self._choices.figure.layout.height = f"{int(-top) * _ROW_HEIGHT + 48}px"
        self._choices.draw(
            Rule(x=place[own], colour=INK),
            Dots(
                np.tile(place, len(heights)),
                np.concatenate(heights),
                10,
                colour=colours * len(heights),
                on_click=self._clicked(np.tile(tested.index, len(heights))),
            ),
            x_limits=limits,
            y_limits=(top + 1.25, 0.75),
            y_ticks=names,
        )
        with quiet(self.table):
            self.table.show(words.frame, formats=words.formats, keys=words.frame.index)
            self.table.selected = next(iter(tested.index[own]), None)

    def _clicked(self, specifications: Sequence[int] | np.ndarray) -> Callable[[int], None]:
        return lambda dot: self.adopt(int(specifications[dot]))

    def _redraw(self, _: str) -> None:
        if self.result is not None and self.is_current:
            self.draw(self.result)
