"""Daily prices and the search for tickers, through yfinance."""

from __future__ import annotations

import json
import logging
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

import pandas as pd
import requests

from evwidgets.data.online import cache, symbols, transport
from evwidgets.data.online.client import Client
from evwidgets.data.online.services import YAHOO, Failure

T = TypeVar("T")

_DAY = pd.Timedelta(days=1)
_SETTLING = pd.Timedelta(minutes=30)  # quotes are delayed, and the closing auction comes last
_FRESH = 3600  # seconds for which a range that reaches the present is not asked for again
_ONE_AT_A_TIME = threading.Lock()  # yfinance's settings and session are global


@dataclass(frozen=True, eq=False)
class History:
    ticker: str
    name: str
    exchange: str
    currency: str
    kind: str  # such as EQUITY or INDEX
    days: pd.DataFrame  # price, adjusted for splits and dividends, and volume
    fetched: float


class Match(NamedTuple):
    ticker: str
    name: str
    exchange: str

    def __str__(self) -> str:
        return f"{self.ticker} ({', '.join(filter(None, self[1:]))})"


class _Gate(requests.Session):
    """The session that yfinance sees. It holds the true cause, which yfinance may lose."""

    def __init__(self, inner: Any) -> None:
        super().__init__()
        self._inner, self.cookies = inner, inner.cookies
        self.failure: Failure | None = None
        self.skips_cookies = False

    def request(self, method: Any, url: Any, **options: Any) -> Any:  # type: ignore[override]
        if self.proxies:
            options["proxies"] = self.proxies
        if urlsplit(url).path.startswith(("/v8/finance/chart/", "/v1/finance/search")):
            return self._data(method, url, options)
        # Prices often come without the cookie, whose host is on many block lists.
        try:
            if not self.skips_cookies:
                return transport.send(self._inner, YAHOO, url, method, **options)
        except Failure as failure:
            self.skips_cookies = failure.cause == "timeout"
        return transport.finished(url, 503, b"<html>")

    def _data(self, method: str, url: str, options: dict[str, Any]) -> requests.Response:
        try:
            reply = transport.send(self._inner, YAHOO, url, method, **options)
        except Failure as failure:
            self.failure = failure
            raise
        try:
            _require_data(reply)
            self.failure = None
        except Failure as failure:
            self.failure = failure  # yfinance may yet succeed, with another cookie
        return reply


def _require_data(reply: requests.Response) -> None:
    if b"Will be right back" in reply.content:
        raise Failure(YAHOO, "down")
    if reply.status_code not in (400, 404):
        transport.require_success(reply, YAHOO)
    body = transport.json_in(reply.content, YAHOO)
    if not isinstance(body, dict) or not ({"chart", "quotes"} & set(body)):
        raise Failure(YAHOO, "unknown" if reply.status_code == 404 else "unreadable")
    if isinstance(chart := body.get("chart"), dict) and (error := str(chart.get("error") or "")):
        known = "startDate" in error, "Not Found" in error or reply.status_code == 404
        raise Failure(YAHOO, "no_prices" if known[0] else "unknown" if known[1] else "refused")


class Yahoo:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._state: dict[type, Any] = {}  # yfinance's cookie and crumb

    def history(self, ticker: str, start: pd.Timestamp, end: pd.Timestamp) -> History:
        """Both dates are included."""
        key, first, last = f"yahoo prices {ticker}", start, end
        entry = self._client.kept(key)
        if entry:
            kept = json.loads(entry.content)
            since, until = pd.Timestamp(kept["start"]), pd.Timestamp(kept["end"])
            final = end + 2 * _DAY < pd.Timestamp(entry.fetched, unit="s")
            if not (since <= start and end <= until and (final or _is_fresh(entry))):
                # Each dividend rescales all earlier prices, so two downloads are never spliced.
                entry, first, last = None, min(start, since), max(end, until)
        if entry is None:
            kept = self._ask(lambda yf: _chart(yf.Ticker(ticker, self._gate), first, last))
            entry = self._client.keep(key, json.dumps(kept).encode())
        dates = pd.DatetimeIndex(kept["dates"], name="date").as_unit("us")
        days = pd.DataFrame({n: kept[n] for n in ("price", "volume")}, dates, dtype=float)
        if (days := days.loc[start:end]).empty:
            raise Failure(YAHOO, "no_prices")
        about = (kept[part] for part in ("name", "exchange", "currency", "kind"))
        return History(ticker, *about, days=days, fetched=entry.fetched)  # type: ignore[misc]

    def search(self, text: str) -> list[Match]:
        """Shares before funds, in Yahoo's order. Options and the like are left out."""
        key = f"yahoo search {text}"
        if entry := self._client.kept(key, cache.DAY):
            return [Match(*each) for each in json.loads(entry.content)]

        def ask(yf: Any) -> list[Match]:
            options = {"news_count": 0, "lists_count": 0, "timeout": transport.TIMEOUT}
            quotes = yf.Search(text, session=self._gate, **options).quotes
            return [
                Match(ticker, _name_in(quote, "longname", "shortname"), _name_in(quote, "exchDisp"))
                for kind in ("EQUITY", "ETF")
                for quote in quotes
                if quote.get("quoteType") == kind
                and (ticker := symbols.as_ticker(str(quote["symbol"])))
            ]

        if found := self._ask(ask):
            self._client.keep(key, json.dumps(found).encode())
        return found

    @cached_property
    def _gate(self) -> _Gate:
        from yfinance._http import HAS_CURL_CFFI, new_session

        if (session := self._client.given) is None:
            # Yahoo turns away most clients that do not connect as a browser does.
            session = new_session()
            if HAS_CURL_CFFI:
                from curl_cffi import CurlOpt

                session.curl_options[CurlOpt.MAXFILESIZE] = transport.MAX_REPLY_BYTES
        return _Gate(session)

    def _ask(self, question: Callable[[Any], T]) -> T:
        return self._client.patiently(lambda: self._once(question))

    def _once(self, question: Callable[[Any], T]) -> T:
        """Whatever the user's own code has set in yfinance is put back."""
        import yfinance as yf
        from yfinance.data import SingletonMeta, YfData

        log = logging.getLogger("yfinance")
        with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
            before = yf.config.debug.hide_exceptions, log.disabled, SingletonMeta._instances
            yf.config.debug.hide_exceptions, log.disabled = False, True
            SingletonMeta._instances = self._state
            try:
                self._gate.failure = None
                return question(yf)
            except Exception as error:
                kinds = {
                    yf.exceptions.YFTzMissingError: "unknown",
                    yf.exceptions.YFPricesMissingError: "no_prices",
                    yf.exceptions.YFRateLimitError: "rate_limit",
                }
                cause = kinds.get(type(error), "unreadable")
                raise self._gate.failure or Failure(YAHOO, cause) from error
            finally:
                yf.config.debug.hide_exceptions, log.disabled, SingletonMeta._instances = before
                YfData.cache_get.cache_clear()  # it would repeat a broken reply


def _is_fresh(entry: cache.Entry) -> bool:
    return time.time() - entry.fetched < _FRESH


def _name_in(about: Any, *keys: str) -> str:
    return next((str(about[key])[:100] for key in keys if about.get(key)), "")


def _chart(ticker: Any, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, Any]:
    span = {"start": f"{start:%Y-%m-%d}", "end": f"{end + _DAY:%Y-%m-%d}"}
    days = ticker.history(**span, auto_adjust=False, actions=False, timeout=transport.TIMEOUT)
    about = ticker.get_history_metadata()
    days = days[days["Adj Close"].between(0, float("inf"), "neither")]
    if len(days):
        now = pd.Timestamp.now(days.index.tz)
        closes = about.get("currentTradingPeriod", {}).get("regular", {}).get("end")
        over = (
            isinstance(closes, pd.Timestamp)
            and closes.date() == now.date()
            and closes + _SETTLING < now
        )
        days = days[(days.index.date < now.date()) | (over & (days.index.date == now.date()))]
    return {
        "start": span["start"],
        "end": f"{end:%Y-%m-%d}",
        "name": _name_in(about, "longName", "shortName"),
        "exchange": _name_in(about, "fullExchangeName", "exchangeName"),
        "currency": _name_in(about, "currency"),
        "kind": _name_in(about, "instrumentType"),
        "dates": [f"{day:%Y-%m-%d}" for day in days.index],
        "price": days["Adj Close"].tolist(),
        "volume": days["Volume"].tolist(),
    }
