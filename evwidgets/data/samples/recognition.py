"""Telling a built-in example from a user's own data, also after Save and Open."""

from functools import cache

import pandas as pd

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.data.samples.catalog import FOLDER, SAMPLES, samples_like

# A key of `events.attrs`, for events that the user gave in the app.
OWN = "given_by_user"


def is_example_data(data: MarketData) -> bool:
    return bool(samples_like(data))


def is_example(events: pd.DataFrame, data: MarketData) -> bool:
    """Also after a few edits."""
    if events.attrs.get(OWN) or not is_example_data(data):
        return False
    if set(events.attrs.get("notes", ())) & set(SAMPLES["simulated"].notes):
        return True
    pairs = _pairs(events)
    return len(pairs & _sample_events()) > len(pairs) / 2


@cache
def _sample_events() -> frozenset[tuple]:
    paths = (path for name in SAMPLES if (path := FOLDER / f"{name}.csv").exists())
    return frozenset().union(*(_pairs(pd.read_csv(path, parse_dates=["date"])) for path in paths))


def _pairs(events: pd.DataFrame) -> set[tuple]:
    return set(zip(map(str, events["security"]), events["date"], strict=True))
