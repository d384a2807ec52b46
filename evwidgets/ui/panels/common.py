"""What several panels need to know about the study on screen."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import cycle

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.report.charts.overview import Daily, day_axis
from evwidgets.report.charts.overview import event_name as event_name
from evwidgets.report.charts.overview import test_window_shade as test_window_shade
from evwidgets.ui.marks import COLOURS
from evwidgets.ui.widgets.table import Format

GROUPS = ("events", "by", "bins")
TESTING = ("tests", "lead_test", "level", "alternative", "seed")


def groups_of(study: Study) -> dict[str, Study]:
    return study.groups(study.view.by, bins=study.view.bins)


def group_colours(labels: Iterable[str]) -> dict[str, str]:
    return dict(zip(labels, cycle(COLOURS)))


@lru_cache(maxsize=1)
def daily_of(study: Study) -> Daily:
    """Three panels want it, one after the other."""
    return Daily(study)


def effect_format(study: Study) -> Format:
    return "percent" if study.settings.in_percent else "number"


def period_axis(study: Study) -> str:
    return day_axis(study).label


def abnormal(study: Study) -> str:
    return f"abnormal {summary.measured(study)}"


def day_limits(study: Study) -> tuple[float, float]:
    first, last = study.settings.window
    return first - 0.5, last + 0.5


def row_of_event(table: pd.DataFrame) -> int | None:
    """Where day 0 first stands, in a table by event day."""
    for name in table.columns.intersection([period.capitalize() for period in PERIOD.values()]):
        if (at_zero := np.flatnonzero(table[name].isin([0]))).size:
            return int(at_zero[0])
    return None
