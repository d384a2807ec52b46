"""A study as one flat table, to go on with in another program."""

import numpy as np
import pandas as pd

from evwidgets.core.results.estimates import Estimates, with_columns
from evwidgets.core.support.types import Ints, TestWindow


def car_name(window: TestWindow) -> str:
    """Such as car_m1_p1, car_0_p5 or car_m1_completed."""
    ends = [
        end if isinstance(end, str) else f"{'m' if end < 0 else 'p' if end else ''}{abs(end)}"
        for end in window
    ]
    return "_".join(["car", *ends])


def long_form(estimates: Estimates, rows: Ints) -> pd.DataFrame:
    """A row per event and day. `event` is its position among the events given."""
    sample, settings = estimates.sample[rows], estimates.sample.settings
    days = np.arange(settings.window[0], settings.window[1] + 1)
    places = sample.time.rows(days).ravel()
    events = sample.events.iloc[np.repeat(sample.time.event, len(days))].reset_index(drop=True)
    columns = {
        "event": np.repeat(sample.time.event, len(days)),
        "day": np.tile(days, len(rows)),
        "trading_date": sample.data.returns.index[places].where(places >= 0),
        "actual": sample.split(sample.returns)[1].ravel() if len(rows) else np.empty(0),
        "ar": estimates.fit.ar[rows].ravel(),
        "ar_se": np.sqrt(estimates.fit.ar_variance[rows]).ravel(),
    }
    return with_columns(events, columns)
