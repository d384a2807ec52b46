import evwidgets as ev
from evwidgets.core.fit import Equation
from evwidgets.core.models.registry import linear_model
from evwidgets.core.references import Reference


@linear_model(
    "lagged_market",
    label="Market and its lag",
    help="Also removes the reaction to the market's move of the day before.",
    assumptions="Both slopes and the residual variance are the same in both windows.",
    reference=Reference("Dimson (1979)", "Dimson, E. (1979). Journal of Financial Economics 7."),
)
def lagged_market(sample):
    regressors = {"beta": sample.market(), "beta_lag": sample.market(shift=-1)}
    return Equation(sample.returns, regressors)


study = ev.event_study(*ev.load_sample("earnings"), market="SP500", model="lagged_market")
assert "beta_lag" in study.events

import numpy as np

from evwidgets.core.references import BROWN_WARNER_1985
from evwidgets.core.significance.distributions import t_of
from evwidgets.core.significance.registry import Guard, significance_test


@significance_test(
    "capped",
    label="Capped t",
    help="The t test of standardized CARs, with each capped at 3 so that no outlier decides.",
    assumptions="Independent events, and CARs that are symmetric about their mean.",
    reference=BROWN_WARNER_1985,
    guards=Guard.OUTLIERS,
    min_events=2,
)
def capped(e):
    return t_of(np.clip(e.scar, -3, 3))


print(study.test("capped", (0, 1)))

from evwidgets.ui.chart import Chart
from evwidgets.ui.marks import Dots
from evwidgets.ui.panel import Panel


class BetaPlot(Panel):
    depends_on = ("events", "test_window")

    def build(self):
        self.chart = Chart("CAR against beta", x_label="Beta", x_format="number")
        return [self.chart]

    def compute(self, study, progress):
        return study.events["beta"], study.car()

    def draw(self, result):
        self.chart.draw(Dots(*result))


BetaPlot(study)
