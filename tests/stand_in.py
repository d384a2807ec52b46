"""Yahoo, French's library and the SEC, as a requests.Session that reaches no machine.

Its replies have the services' form and made-up values, until `add_recorded` gives it real ones.
"""

import gzip
import io
import json
import time
import zipfile
import zlib
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np
import pandas as pd
import requests

import evwidgets as ev
from evwidgets.data.online import cache, client
from tests.offline import stay_offline

CONTACT = "Your Name you@example.org"
DAYS = pd.bdate_range("2018-01-01", "2020-12-31")
PAGE = b"<!DOCTYPE html><html><body>Sign in to use this network</body></html>"
NEW_YORK = "America/New_York"
# ticker: name, currency, time zone
LISTED = {
    "ALD": ("Alder Inc.", "USD", NEW_YORK),
    "BRC-B": ("Birch Holdings", "USD", NEW_YORK),
    "RF": ("Rowan Finance", "USD", NEW_YORK),
    "ALDW": ("Alder Works Corp.", "USD", NEW_YORK),
    "EIC.DE": ("Eiche AG", "EUR", "Europe/Berlin"),
    "OAK.L": ("Oak plc", "GBp", "Europe/London"),
    "JATI.JK": ("Jati Tbk", "IDR", "Asia/Jakarta"),
    "^GSPC": ("S&P 500", "USD", NEW_YORK),
    "^SP500TR": ("S&P 500 (TR)", "USD", NEW_YORK),
    "^GDAXI": ("DAX", "EUR", "Europe/Berlin"),
    "^FTSE": ("FTSE 100", "GBP", "Europe/London"),
    "^JKSE": ("IDX Composite", "IDR", "Asia/Jakarta"),
    "EURUSD=X": ("EUR/USD", "USD", "Europe/London"),
    "GBPUSD=X": ("GBP/USD", "USD", "Europe/London"),
}
_HOLIDAYS = {NEW_YORK: "07-04", "Europe/Berlin": "10-03"}
# In New York: accepted, form, items. ALD's list is in that time, and BRC-B's in UTC.
FILINGS = [
    ("2020-07-22 16:30:00", "8-K", "2.02,9.01"),
    ("2020-07-23 09:00:00", "8-K/A", "2.02"),
    ("2020-05-04 12:00:00", "8-K", "5.02"),
    ("2020-04-22 13:15:00", "8-K", "2.02,5.02"),
    ("2020-03-02 06:10:00", "4", ""),
    ("2020-01-22 20:30:00", "8-K", "2.02"),
    ("2019-10-23 07:00:00", "8-K", "2.02"),
    ("2019-07-24 16:05:00", "8-K", "2.02"),
]


def _noise(name, scale):
    return np.random.default_rng(zlib.crc32(name.encode())).normal(0, scale, len(DAYS))


def prices_of(ticker):
    common = 0 if "=" in ticker else _noise("market", 0.01)
    prices = pd.Series(50 * np.cumprod(1 + common + _noise(ticker, 0.008)), DAYS)
    return prices[DAYS.strftime("%m-%d") != _HOLIDAYS.get(LISTED[ticker][2])]


def chart(ticker, prices, name="", currency="USD", zone=NEW_YORK, closes=1_700_000_000):
    stamps = (prices.index + pd.Timedelta(hours=9)).tz_localize(zone).as_unit("s").astype("int64")
    period = {"timezone": "X", "start": closes - 23_400, "end": closes, "gmtoffset": 0}
    meta = {
        "currency": currency,
        "symbol": ticker,
        "longName": name,
        "fullExchangeName": zone.partition("/")[2].replace("_", " "),
        "instrumentType": "INDEX" if ticker.startswith("^") else "EQUITY",
        "exchangeTimezoneName": zone,
        "currentTradingPeriod": dict.fromkeys(["pre", "regular", "post"], period),
        "validRanges": ["1d"],
    }
    unadjusted = (prices + 7).tolist()
    quote = dict.fromkeys(["open", "high", "low", "close"], unadjusted)
    quote["volume"] = [0 if "=" in ticker else 1000 + n for n in range(len(prices))]
    indicators = {"quote": [quote], "adjclose": [{"adjclose": prices.tolist()}]}
    return {"meta": meta, "timestamp": stamps.tolist(), "indicators": indicators}


def _error(status, code, description):
    return status, {"chart": {"result": None, "error": {"code": code, "description": description}}}


def factor_file(name):
    kind = "Mom" if "mom" in name.lower() else "5" if "5_F" in name else "3"
    names = {"3": "Mkt-RF SMB HML RF", "5": "Mkt-RF SMB HML RMW CMA RF", "Mom": "Mom"}[kind]
    table = pd.DataFrame({n: _noise(name + n, 0.5) for n in names.split()}, DAYS)
    if kind != "Mom":
        table = table.assign(**{"Mkt-RF": _noise("market", 1), "RF": 0.008})
    if not name.startswith("F-F"):
        table = table.rename(columns={"Mom": "WML"})
    daily = "daily" in name.lower()
    table = (table if daily else table.resample("ME").sum()).loc[:"2020-09"]
    rows = table.round(3).to_csv(date_format="%Y%m%d" if daily else "%Y%m")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(name.replace("_CSV.zip", ".csv"), f"Made up.\n\n{rows}\nCopyright\n")
    return packed.getvalue()


class StandIn(requests.adapters.BaseAdapter):
    """`faults` maps a part of an address to an error, a reply or a function of the true reply;
    or to a list of them, which is used up. A reply is (status, body) or (status, body, headers)."""

    def __init__(self):
        self.requests, self.times, self.faults = [], [], {}
        self.charts, self.files, self.accepted = {}, {}, {}
        self.session = requests.Session()
        self.session.trust_env = False
        for scheme in ("https://", "http://"):
            self.session.mount(scheme, self)
        firms = {"ALD": 11, "BRC-B": 22}
        self.files["company_tickers.json"] = {
            str(cik): {"cik_str": cik, "ticker": ticker, "title": LISTED[ticker][0]}
            for ticker, cik in firms.items()
        }
        self.add_filings(11, FILINGS)
        self.add_filings(22, FILINGS, utc=True)

    def add_filings(self, cik, filings, utc=False):
        rows = []
        for number, (moment, form, items) in enumerate(filings):
            accepted, accession = pd.Timestamp(moment), f"{cik:010}-20-{number:06}"
            self.accepted[accession] = f"{accepted:%Y%m%d%H%M%S}"
            stamp = accepted.tz_localize(NEW_YORK).tz_convert("UTC") if utc else accepted
            rows.append(
                {
                    "accessionNumber": accession,
                    "filingDate": f"{accepted + pd.Timedelta(hours=6.5):%Y-%m-%d}",
                    "reportDate": f"{accepted:%Y-%m-%d}",
                    "acceptanceDateTime": f"{stamp:%Y-%m-%dT%H:%M:%S}.000Z",
                    "form": form,
                    "items": items,
                }
            )
        table, page = pd.DataFrame(rows), f"CIK{cik:010}-submissions-001.json"
        old = table["filingDate"] < "2020"
        self.files[page] = table[old].to_dict("list")
        pages = [{"name": page, "filingFrom": "2019-01-01", "filingTo": "2019-12-31"}]
        recent = table[~old].to_dict("list")
        self.files[f"CIK{cik:010}.json"] = {"filings": {"recent": recent, "files": pages}}

    def add_recorded(self, replies):
        replies = Path(replies)
        for path in replies.glob("yahoo/chart-*.json"):
            result = json.loads(path.read_bytes())["chart"]["result"][0]
            self.charts[result["meta"]["symbol"]] = result
        index = ev.load_sample("earnings")[1].prices["SP500"].dropna()
        self.charts["^GSPC"] = chart("^GSPC", index, "S&P 500")
        self.files["search"] = (replies / "yahoo/search-AAPL.json").read_bytes()
        self.files |= {path.name: path.read_bytes() for path in replies.glob("french/*.zip")}
        tickers = (replies / "edgar/company_tickers.json.gz").read_bytes()
        self.files["company_tickers.json"] = gzip.decompress(tickers)
        tesla = json.loads((replies / "edgar/CIK0001318605.json").read_bytes())
        self.files["CIK0001318605.json"] = tesla
        recent = tesla["filings"]["recent"]
        # No header of Tesla's was recorded. Its list is known to be in New York time.
        for key, stamp in zip(recent["accessionNumber"], recent["acceptanceDateTime"], strict=True):
            self.accepted[key] = "".join(filter(str.isdigit, stamp[:19]))
        return self

    def asked(self, part):
        return [request.url for request in self.requests if part in unquote(request.url)]

    def send(self, request, timeout=None, **_):
        assert timeout, "Every request has a timeout"
        self.requests.append(request)
        self.times.append(time.time())
        status, body, *headers = self._answer(request.url)
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        fault = next((f for part, f in self.faults.items() if part in unquote(request.url)), None)
        if isinstance(fault, list):
            fault = fault.pop(0) if fault else None
        if isinstance(fault, Exception):
            raise fault
        if fault:
            status, body, *headers = fault(body) if callable(fault) else fault
        reply = requests.Response()
        reply.status_code, reply.url, reply.request = status, request.url, request
        reply.raw = io.BytesIO(body)
        reply.headers.update(*headers)
        return reply

    def close(self):
        pass

    def _answer(self, url):
        parts = urlsplit(url)
        name, query = unquote(parts.path.rpartition("/")[2]), parse_qs(parts.query)
        if name in self.files:
            return 200, self.files[name]
        if "/v8/finance/chart/" in parts.path:
            return self._chart(name, query)
        if name == "search":
            return 200, {"quotes": self._quotes(query["q"][0])}
        if name == "getcrumb":
            return 200, b"crumb"
        if name == "quote":
            return 200, {"quoteResponse": {"result": [], "error": None}}
        if name.endswith("_CSV.zip"):
            return 200, factor_file(name)
        if accepted := self.accepted.get(name.removesuffix("-index-headers.html")):
            return 200, f"<HTML><!--\n<ACCEPTANCE-DATETIME>{accepted}\n--></HTML>".encode()
        return 404, PAGE

    @staticmethod
    def _quotes(text):
        word = {"US0000000001": "Birch"}.get(text, text.split()[0])
        option = {"symbol": "ALD251219C00120000", "longname": text, "quoteType": "OPTION"}
        return [option] + [
            {"symbol": ticker, "longname": name, "quoteType": "EQUITY", "exchDisp": "NYSE"}
            for ticker, (name, _, _) in reversed(LISTED.items())
            if word.casefold() in name.casefold()
        ]

    def _chart(self, ticker, query):
        if ticker not in self.charts and ticker in LISTED:
            self.charts[ticker] = chart(ticker, prices_of(ticker), *LISTED[ticker])
        if ticker not in self.charts:
            return _error(404, "Not Found", "No data found, symbol may be delisted")
        whole = self.charts[ticker]
        stamps = np.array(whole["timestamp"])
        rows = slice(-1, None)
        if "period1" in query:
            rows = slice(*stamps.searchsorted([int(query[f"period{n}"][0]) for n in (1, 2)]))
        if not len(stamps[rows]):
            return _error(400, "Bad Request", "Data doesn't exist for startDate = 1, endDate = 2")
        indicators = {
            kind: [{name: values[rows] for name, values in lists[0].items()}]
            for kind, lists in whole["indicators"].items()
        }
        result = whole | {"timestamp": stamps[rows].tolist(), "indicators": indicators}
        return 200, {"chart": {"result": [result], "error": None}}

    def install(self, folder, replace=setattr):
        """Also for the app and the command, which take no session. All caches go to `folder`."""
        import yfinance

        yfinance.set_tz_cache_location(str(folder))
        for kept in (yfinance.cache._TzCacheManager, yfinance.cache._CookieCacheManager):
            for name in ("_tz_cache", "_Cookie_cache"):
                if hasattr(kept, name):
                    setattr(kept, name, None)
        replace(cache, "folder", lambda: Path(folder) / "downloads")
        replace(client, "default_session", lambda: self.session)
        replace(client, "PAUSES", (0.001, 0.002, 0.004))
        return self


def in_this_kernel(folder):
    """For the notebook of a browser test."""
    stay_offline()
    return StandIn().install(folder)
