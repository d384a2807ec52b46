"""Did the form of the event matter?"""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w

from evwidgets.analysis.explain import suggestions
from evwidgets.analysis.explain.switching import switching_model as method
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import InputError
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import put, select, several
from evwidgets.ui.marks import Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.explain.drivers_plots import histogram
from evwidgets.ui.panels.explain.regression_panel import RegressionPanel
from evwidgets.ui.parts import More, columns, set_visible

_DRAWS = {draws: f"{draws:,}" for draws in (2_000, 10_000, 50_000, method.MAX_DRAWS)}
_TAILS = {3: "Very fat (3 df)", 5: "Fat (5 df)", 10: "Slightly fat (10 df)", 1000: "Normal"}


class Switching(RegressionPanel):
    """What each of two forms of an event earned, and what the other would have."""

    analysis = "switching"
    question = "Did the form matter?"
    depends_on = ("events", "test_window", "level", "seed", "winsorize", "trim", "weights")
    slow = True

    def __init__(self, source: Source = None) -> None:
        super().__init__(source)

    def controls(self) -> Sequence[w.DOMWidget]:
        self.form = select("Form", [], on=self.changed, help="A column with two values.")
        self.selection_on = several("Choice predicted by", on=self.changed)
        self.on = several("CAR explained by", on=self.changed)
        self.dof = select("Tails", _TAILS, 5, self.changed)
        self.draws = select("Draws", _DRAWS, 10_000, self.changed)
        self.more = More(self.dof, self.draws)
        return [self.form, self.selection_on, self.on, self.more]

    def plots(self) -> Sequence[w.DOMWidget]:
        self._charts = [Chart(y_label="Draws", y_format="number", height=200) for _ in range(2)]
        return [columns(*self._charts)]

    def offer(self, study: Study, new_events: bool) -> None:
        self._columns = [c for c in suggestions.candidates(study) if c != "security"]
        forms = [c for c in self._columns if study.events[c].nunique() == 2]
        put(self.form, self.form.value, options=[c for c in forms if not c.startswith("timing")])

    def arrange_controls(self) -> None:
        others = [name for name in self._columns if name != self.form.value]
        for control in (self.selection_on, self.on):
            put(control, tuple(name for name in control.value if name in others), options=others)
        for control in (self.form, self.selection_on, self.on, self.dof, self.draws):
            set_visible(control, bool(self.form.options))

    def options(self, study: Study) -> dict[str, Any]:
        if self.form.value is None:
            raise InputError(
                "This question is for an event that firms can carry out in two ways, such as a "
                "takeover paid in cash or in stock. Add a column with two values that tells which."
            )
        if not self.selection_on.value:
            raise InputError(
                "Firms choose the form, so the two groups cannot simply be compared. Choose the "
                "columns that predict the choice; at least one should not affect the CAR itself."
            )
        chosen = {name: getattr(self, name).value for name in ("form", "dof", "draws")}
        return chosen | {"on": list(self.on.value), "selection_on": list(self.selection_on.value)}

    def restore(self, options: Mapping[str, Any]) -> None:
        super().restore({"form": options["form"]})
        super().restore(options)
        if (self.dof.value, self.draws.value) != (5, 10_000):
            self.more.unfold()

    def plot(self, result: Any) -> None:
        forms = list(result.gains)
        for chart, form, other in zip(self._charts, forms, forms[::-1], strict=True):
            chart.draw(
                histogram(result.gains[form].to_numpy(), "Posterior draws"),
                Rule(x=0, dashed=True, label="No gain"),
                title=f"Firms with {result.form} {form}",
                x_label=f"Gain over {other}",
                x_format=common.effect_format(self.state.study),
            )
