"""Several normal-return models side by side."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as w

from evwidgets.analysis.trust import model_comparison
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.models.registry import MODELS, model_named
from evwidgets.core.results.study import Study
from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import several
from evwidgets.ui.marks import Line, Rule
from evwidgets.ui.panel import Source
from evwidgets.ui.panels import common
from evwidgets.ui.panels.one_group import OneGroupPanel


class ModelComparison(OneGroupPanel):
    """The CAAR of the same events under each of `models`, and the noise that each leaves."""

    question = "How much does the model matter?"
    analysis = "model_comparison"
    depends_on = (*common.GROUPS, *common.TESTING, "test_window")

    def __init__(
        self,
        source: Source = None,
        *,
        models: Sequence[str] = ("raw", "mean", "market_adjusted", "market"),
    ) -> None:
        self._start = list(dict.fromkeys(model_named(key).key for key in as_tuple(models)))
        super().__init__(source)

    def controls(self) -> Sequence[w.DOMWidget]:
        labels = {key: model.label for key, model in MODELS.items()}
        self.models = several("Models", labels, self._start, self.refresh)
        return [self.group, self.models]

    def plots(self) -> Sequence[w.DOMWidget]:
        self.chart = Chart(x_label="Days", height=260)
        return [self.chart]

    def options(self, study: Study) -> dict[str, Any]:
        return {"models": self.models.value}

    def plot(self, result: model_comparison.ModelComparison) -> None:
        study, paths = self.state.study, result.paths
        self.chart.draw(
            common.test_window_shade(study),
            Rule(y=0),
            *(
                Line(paths.index, paths[key], colour=colour, label=MODELS[key].label)
                for key, colour in common.group_colours(paths).items()
            ),
            title=f"Cumulative average {common.abnormal(study)} (CAAR)",
            note="The test window is shaded.",
            x_label=common.period_axis(study),
            x_limits=common.day_limits(study),
            y_format=common.effect_format(study),
        )
