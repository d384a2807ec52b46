"""One event for every security, as for a law, an election or a pandemic."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.inputs.events import checked_events
from evwidgets.core.inputs.factor_names import factor_series
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.errors import InputError
from evwidgets.data.events.editing import on_dates
from evwidgets.data.parsing.vocabulary import benchmark_kind


def events_on(dates: Any, data: MarketData) -> pd.DataFrame:
    """A row for every security of the data on a date, or on each of a list of dates.

    Series that are known as indexes, factors or rates get none.
    """
    if not isinstance(data, MarketData):
        raise InputError("Give the date first and then MarketData, as in events_on(date, data).")
    several = isinstance(dates, Iterable) and not isinstance(dates, str)
    given = list(dates) if several else [dates]
    if not given:
        raise InputError("No date is given. Give at least one, such as '2020-03-16'.")
    days = checked_events(pd.DataFrame({"security": "", "date": given}))["date"]
    if days.hasnans:
        raise InputError(f"{given[np.argmax(days.isna())]!r} is no date. Write it like 2020-03-16.")
    return on_dates(firms_in(data), list(days.unique()))


def firms_in(data: MarketData, but: Iterable[str | None] = ()) -> list[str]:
    others = {*data.benchmarks, *factor_series(data), *but}
    names = (name for name in data.returns.columns if name not in others)
    firms = [name for name in names if benchmark_kind(name) not in ("market", "index")]
    if not firms:
        raise InputError("The data hold only indexes, factors or rates. Add the firms' prices.")
    return firms
