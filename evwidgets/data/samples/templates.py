"""Example files to fill in. The events with either file of prices give a working study."""

import io
from typing import Literal

import pandas as pd

from evwidgets.data.samples.catalog import load_sample

TEMPLATES = {
    "events": ("Events", "A security and a date in each row. Further columns make groups."),
    "prices_wide": ("Prices, wide", "A row for each date, a column for each security and index."),
    "prices_long": ("Prices, long", "A row for each security and date, the index among them."),
}
_SERIES = ["AAPL", "JPM", "KO", "MSFT", "SP500"]


def template(name: str, extension: Literal["csv", "xlsx"]) -> bytes:
    table = _table(name)
    if extension == "csv":
        return table.to_csv(index=False).encode()
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="xlsxwriter", datetime_format="yyyy-mm-dd") as writer:
        table.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
        writer.sheets[name].set_column(0, table.shape[1] - 1, 14)
    return stream.getvalue()


def _table(name: str) -> pd.DataFrame:
    events, data = load_sample("earnings")
    if name == "events":
        chosen = events["security"].isin(_SERIES) & (events["date"].dt.year == 2019)
        return events.loc[chosen, ["security", "date", "timing", "news", "surprise_pct"]]
    prices = data.prices.loc["2017-11":"2019", _SERIES].reset_index()
    if name == "prices_wide":
        return prices
    return prices.melt("date", var_name="security", value_name="price")[
        ["security", "date", "price"]
    ]
