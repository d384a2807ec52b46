"""Prices in US dollars, in which French's factors are."""

from dataclasses import replace

import pandas as pd

from evwidgets.core.inputs.market_data import DOWNLOADED
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.formatting import first_few, listed
from evwidgets.data.online import symbols
from evwidgets.data.online.services import Failure
from evwidgets.data.online.yahoo import History, Yahoo

_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS"}
_OLDEST_RATE = pd.Timedelta(days=4)
_WHY = "French's factors are in US dollars, so the prices must be too"


def in_dollars(
    yahoo: Yahoo, histories: dict[str, History], start: pd.Timestamp, end: pd.Timestamp
) -> tuple[dict[str, History], list[str]]:
    converted, rates, gaps = dict(histories), {}, []
    for ticker, history in histories.items():
        if history.currency == "USD":
            continue
        pair = f"{_HUNDREDTHS.get(history.currency, history.currency)}USD=X"
        if len(history.currency) != 3 or symbols.as_ticker(pair) != pair:
            raise InputError(f"{_WHY}, but {ticker} has no known currency. Use the market model.")
        try:
            if pair not in rates:
                rates[pair] = yahoo.history(pair, start - _OLDEST_RATE, end).days["price"]
        except Failure as failure:
            raise InputError(
                f"{_WHY}, but the exchange rate {pair} for {ticker} was not downloaded: {failure}"
            ) from failure
        rate = rates[pair].reindex(history.days.index, method="ffill", tolerance=_OLDEST_RATE)
        price = history.days["price"] * rate / (100 if history.currency in _HUNDREDTHS else 1)
        gaps += [ticker] * bool(rate.isna().any())
        converted[ticker] = replace(history, days=history.days.assign(price=price))
    notes = []
    if rates:
        notes.append(
            f"{DOWNLOADED}prices are converted to US dollars, as the factors are, at Yahoo's daily "
            f"rates {listed(rates)}, which are not set at the exchanges' close. A missing rate is "
            f"the last one of the {_OLDEST_RATE.days} days before."
        )
    if gaps:
        notes.append(Caution(f"Some prices of {first_few(gaps)} are lost, for want of a rate."))
    return converted, notes
