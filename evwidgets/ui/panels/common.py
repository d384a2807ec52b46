"""What several panels need to know about the study on screen."""

import threading
from collections.abc import Iterable
from functools import lru_cache
from itertools import cycle

import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.ui.marks import COLOURS, Shade
from evwidgets.ui.widgets.table import Format

GROUPS = ("events", "by", "bins")
TESTING = ("tests", "lead_test", "level", "alternative", "seed")

_daily_lock = threading.Lock()


def groups_of(study: Study) -> dict[str, Study]:
    return study.groups(study.view.by, bins=study.view.bins)


def group_colours(labels: Iterable[str]) -> dict[str, str]:
    return dict(zip(labels, cycle(COLOURS)))


def daily_tables(study: Study) -> dict[str, pd.DataFrame]:
    """Each group's daily table. Three panels want them at the same moment."""
    with _daily_lock:
        return _daily_tables(study)


@lru_cache(maxsize=1)
def _daily_tables(study: Study) -> dict[str, pd.DataFrame]:
    return {label: group.daily() for label, group in groups_of(study).items()}


def effect_format(study: Study) -> Format:
    return "percent" if study.settings.in_percent else "number"


def period_axis(study: Study) -> str:
    return f"{PERIOD[study.frequency].capitalize()}s from the event"


def abnormal(study: Study) -> str:
    return f"abnormal {summary.measured(study)}"


def test_window_shade(study: Study) -> Shade:
    start, end = study.view.test_window
    return Shade(start - 0.5, end + 0.5)


def day_limits(study: Study) -> tuple[float, float]:
    first, last = study.settings.window
    return first - 0.5, last + 0.5


def event_name(event: Study) -> str:
    row = event.events.iloc[0]
    return f"{row['security']}, {row['date']:%Y-%m-%d}"
