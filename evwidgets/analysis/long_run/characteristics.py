"""What firms are matched on, and how the event firms differ from the others in it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evwidgets.analysis.long_run.months import Events, Months, take
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.significance.distributions import t_of
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats

LABELS = {
    "size": "Size",
    "past_return": "Past return",
    "volatility": "Volatility",
    "sector": "Sector",
}
SECTOR = "sector"  # a code, which is equal or not, but never near
_HISTORY = 12  # months


def available(data: MarketData) -> list[str]:
    """The characteristics that these data allow, the usual choice first."""
    size = [] if data.market_value.empty else ["size"]
    return list(dict.fromkeys([*size, "past_return", "volatility", *data.characteristics]))


def sectors(months: Months) -> Floats:
    """Months x series: the last code known, or else the first."""
    data = months.data
    codes = data.characteristics[SECTOR].reindex(columns=data.returns.columns)
    return months.by_month(codes, oldest=None).fillna(codes.bfill().iloc[0]).to_numpy()


def characteristics(months: Months) -> dict[str, Floats]:
    """Months x series: each value as it stood when the month began, so before its events."""
    data = months.data
    history = pd.DataFrame(np.log1p(np.maximum(months.returns, -0.9999))).rolling(_HISTORY)
    tables = {
        "past_return": _lagged(np.expm1(history.sum().to_numpy())),
        "volatility": _lagged(history.std().to_numpy()),
    }
    given = {name: table for name, table in data.characteristics.items() if name != SECTOR}
    if not data.market_value.empty:
        given["size"] = np.log(data.market_value.where(data.market_value > 0))
    for name, table in given.items():
        values = months.month_end(table)
        earlier = _lagged(values)
        # A new listing has no earlier value. Its first is still known before the holding period.
        tables[name] = np.where(np.isnan(earlier), values, earlier)
    return {name: tables[name] for name in available(data) if name != SECTOR}


def _lagged(table: Floats) -> Floats:
    return np.vstack([np.full_like(table[:1], np.nan), table[:-1]])


def percentiles(table: Floats, months: Months) -> Floats:
    """Each firm's place among the firms listed in that month, from 0 to 1."""
    values = pd.DataFrame(np.where(months.listed & months.firms, table, np.nan))
    return (values.rank(axis=1) - 0.5).div(values.count(axis=1), axis=0).to_numpy()


def balance(
    ranks: Mapping[str, Floats], events: Events, of_controls: Mapping[str, Floats]
) -> pd.DataFrame:
    """Mean percentiles of event firms and controls. The population's is one half (6.3.3)."""
    rows = {}
    for name, table in ranks.items():
        own = take(table, events.month[:, None], events.security)[:, 0]
        controls = of_controls.get(name, np.full(len(events), np.nan))
        rows[name] = {
            "n": int(arrays.count(own)),
            "events": float(arrays.mean(own)),
            "population_p": _pvalue(own - 0.5),
            "controls": float(arrays.mean(controls)),
            "controls_p": _pvalue(own - controls),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("characteristic")


def _pvalue(differences: Floats) -> float:
    differences = differences[~np.isnan(differences)]
    if len(differences) < 2:
        return np.nan
    t = t_of(differences)
    return float(t.distribution.pvalue(t.value))
