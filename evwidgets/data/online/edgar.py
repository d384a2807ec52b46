"""Events from the 8-K filings that the SEC lists for a firm."""

from __future__ import annotations

import re
import time
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import DOWNLOADED
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.formatting import counted, first_few, listed
from evwidgets.core.support.types import Progress
from evwidgets.data.online import cache, filing_times, symbols, transport
from evwidgets.data.online.client import Client, by_cause, day_of, notes_on, on_days, require_order
from evwidgets.data.online.items import ACCESSION, WORDS, checked_items, filing_stem
from evwidgets.data.online.services import SEC, Failure

T = TypeVar("T")

TICKERS = "https://www.sec.gov/files/company_tickers.json"
SUBMISSIONS = "https://data.sec.gov/submissions/"
PER_SECOND = 8  # the SEC allows 10
_PAGE = re.compile(r"CIK[0-9]{10}-submissions-[0-9]{3,4}\.json")
_ITEMS_BEGIN = pd.Timestamp("2004-08-23")
_NOT_LISTED = "Its list has only today's tickers of firms that file in the US. Check the spelling."
_MALFORMED = (AttributeError, KeyError, TypeError, ValueError)


def download_events(
    tickers: str | Iterable[str],
    *,
    items: str | Iterable[str] = "results",
    start: Any = None,
    end: Any = None,
    contact: str | None = None,
    refresh: bool = False,
    session: Any = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """An event for each 8-K filing of a kind, at the New York time at which the SEC accepted it.

    The further columns are `kind`, `items`, `filer`, `reported` (the date of the news, as the firm
    gives it) and `filing` (its address). A firm that fails is named in `attrs["notes"]`.

    items: Item numbers such as "2.02", or kinds such as "results", "agreements",
        "acquisitions", "executives", "restatements" and "cyber".
    start, end: The first and last date.
    contact: Your name and e-mail address, which the SEC requires. Only the SEC gets them.
    refresh: Fetch again what the cache holds.
    session: A requests.Session through which every request goes.
    progress: Called with (done, total). Raise from it to cancel.
    """
    with Client(session, refresh, progress) as client:
        return fetch_events(client, tickers, items, start, end, contact)


def fetch_events(
    client: Client, tickers: object, items: Any, start: Any, end: Any, contact: str | None
) -> pd.DataFrame:
    names, items = symbols.listed_names(tickers), checked_items(items)
    first, last = day_of(start, "start"), day_of(end, "end")
    require_order(first, last)
    edgar = _Edgar(client, checked_contact(contact), items, first, last)
    client.report(more=len(names) + 1)
    try:
        firms = edgar.get(TICKERS, _firms, cache.DAY)
    except Failure as failure:
        raise InputError(f"The list of firms was not downloaded: {failure}") from failure
    tables, failures = {}, {}
    for name in names:
        client.report(1)
        ticker = symbols.as_ticker(name) or name
        try:
            if ticker not in firms:
                raise Failure(SEC, "unknown", _NOT_LISTED)
            if ticker not in tables:
                tables[ticker] = edgar.events_of(ticker, *firms[ticker])
        except Failure as failure:
            failures[name] = failure
    client.report(1)
    what = f"8-K filings with item {' or '.join(items)}"
    span = "".join(f" {w} {day:%Y-%m-%d}" for w, day in (("from", first), ("to", last)) if day)
    quiet = [ticker for ticker, table in tables.items() if table.empty]
    none = [f"There are no {what}{span} for {first_few(quiet)}."] * bool(quiet)
    if len(quiet) == len(tables):
        hint = ["Try other dates or news; foreign firms file no 8-K."] * bool(quiet)
        lines = ["No events were found.", *by_cause(failures), *edgar.notes, *none, *hint]
        raise InputError(" ".join(lines))
    events = pd.concat([table for table in tables.values() if len(table)], ignore_index=True)
    kinds = listed(dict.fromkeys(WORDS[item].lower() for item in items))
    events.attrs["notes"] = (
        f"{DOWNLOADED}events are the {what} ({kinds}){span}, without amendments, as listed by "
        f"{SEC.name} {on_days(edgar.fetched)}. Each has the New York time of its acceptance.",
        *notes_on(failures),
        *edgar.notes,
        *none,
        *_remarks(events, items, first),
    )
    return events


def checked_contact(contact: object) -> str:
    """As a header can hold it."""
    letters = unicodedata.normalize("NFKD", contact if isinstance(contact, str) else "")
    text = " ".join(re.sub(r"[^\s!-~]", "", letters).split())
    if len(text) > 200 or not re.search(r"[^\s@]@[^\s@]+\.\w\w", text):
        raise InputError(
            "The SEC requires a contact with each request. Give your name and e-mail address, "
            "such as “Your Name you@example.org”."
        )
    return text


class _Edgar:
    def __init__(
        self,
        client: Client,
        contact: str,
        items: list[str],
        first: pd.Timestamp | None,
        last: pd.Timestamp | None,
    ) -> None:
        self._client, self._contact, self._items = client, contact, items
        self._first = max(first or _ITEMS_BEGIN, _ITEMS_BEGIN)
        self._last = last or pd.Timestamp("2200-01-01")
        self._turn = 0
        self._refusal: Failure | None = None
        self.notes: list[str] = []
        self.fetched: list[float] = []

    def get(self, url: str, parse: Callable[[bytes], T], longest: float) -> T:
        """Only what could be parsed is kept."""

        def parsed(content: bytes) -> T:
            try:
                return parse(content)
            except _MALFORMED as error:
                raise Failure(SEC, "unreadable") from error

        def fetch() -> tuple[bytes, T]:
            content = self._request(url)
            return content, parsed(content)

        if entry := self._client.kept(url, longest):
            result = parsed(entry.content)
        else:
            content, result = self._client.patiently(fetch, never_after=["rate_limit"])
            entry = self._client.keep(url, content)
        if parse is _submissions:
            self.fetched.append(entry.fetched)
        return result

    def _request(self, url: str) -> bytes:
        if self._refusal:
            raise self._refusal
        self._turn = cache.next_turn(PER_SECOND, self._turn)
        time.sleep(max(self._turn / PER_SECOND - time.time(), 0))
        headers = {"User-Agent": self._contact}
        reply = transport.send(self._client.session, SEC, url, headers=headers)
        if reply.status_code in (403, 429):
            self._refusal = Failure(SEC, "rate_limit")
            raise self._refusal
        transport.require_success(reply, SEC)
        return reply.content

    def events_of(self, ticker: str, cik: int, filer: str) -> pd.DataFrame:
        filings = self._filings(ticker, cik)
        kinds = filings["items"].map(self._kind)
        # The date in New York is known only once the zone is.
        week = pd.Timedelta(days=7)
        near = filings["filed"].between(self._first - week, self._last + week)
        chosen = filings.assign(kind=kinds)[(filings["form"] == "8-K") & (kinds != "") & near]
        if chosen.empty:
            return chosen
        times = filing_times.in_new_york(
            chosen["stamp"], self._is_utc(ticker, cik, chosen, filings)
        )
        events = pd.DataFrame(
            {
                "security": ticker,
                "date": times.fillna(chosen["filed"]).dt.as_unit("us"),
                "kind": chosen["kind"],
                "items": chosen["items"].str.replace(",", ", "),
                "filer": filer,
                "reported": chosen["reported"].dt.as_unit("us"),
                "filing": [f"{filing_stem(cik, each)}-index.htm" for each in chosen["accession"]],
            }
        )
        wanted = events["date"].dt.normalize().between(self._first, self._last)
        if untimed := int((times.isna() & wanted).sum()):
            some = f"{counted(untimed, 'filing')} of {ticker}"
            self.notes.append(Caution(f"The SEC gives no time for {some}: day 0 may be early."))
        return events[wanted].sort_values("date")

    def _kind(self, items: str) -> str:
        own = re.findall(r"\d\.\d\d", items)
        return "; ".join(dict.fromkeys(WORDS[item] for item in self._items if item in own))

    def _filings(self, ticker: str, cik: int) -> pd.DataFrame:
        recent, pages = self.get(f"{SUBMISSIONS}CIK{cik:010}.json", _submissions, cache.DAY / 2)
        tables = [recent]
        for name, since, until in pages:
            # A filing of Friday evening bears the next week's date.
            if until < self._first or since > self._last + pd.Timedelta(days=4):
                continue
            try:
                # Pages are cut anew as filings come, so none may be older than their list.
                url = f"{SUBMISSIONS}{name}"
                tables.append(self.get(url, _page, time.time() - self.fetched[-1] + 1))
            except Failure as failure:
                which = f"The filings of {ticker} from {since:%Y-%m-%d} to {until:%Y-%m-%d}"
                self.notes.append(Caution(f"{which} are missing: {failure}"))
        return pd.concat(tables, ignore_index=True).drop_duplicates("accession")

    def _is_utc(self, ticker: str, cik: int, chosen: pd.DataFrame, every: pd.DataFrame) -> bool:
        if (timed := chosen.dropna(subset="stamp")).empty:
            return False
        newest, problem = timed.loc[timed["stamp"].idxmax()], Failure(SEC, "unreadable")
        try:
            url = f"{filing_stem(cik, newest['accession'])}-index-headers.html"
            accepted = self.get(url, _accepted, cache.LONGEST_KEPT)
            if (answer := filing_times.utc_by_header(newest["stamp"], accepted)) is not None:
                return answer
        except Failure as failure:
            problem = failure
        lacking = f"The time zone of {ticker}'s filings could not be read from a filing's header"
        if (answer := filing_times.utc_by_hours(every)) is None:
            guess = "so New York time is assumed, and day 0 may be a day late"
            self.notes.append(Caution(f"{lacking}, {guess}. The cause: {problem}"))
        else:
            self.notes.append(
                f"{lacking}. Only {'UTC' if answer else 'New York'} fits their hours."
            )
        return bool(answer)


def _firms(content: bytes) -> dict[str, tuple[int, str]]:
    entries = transport.json_in(content, SEC).values()
    return {str(e["ticker"]).upper(): (int(e["cik_str"]), str(e["title"])) for e in entries}


def _submissions(content: bytes) -> tuple[pd.DataFrame, list[tuple[str, Any, Any]]]:
    filings = transport.json_in(content, SEC)["filings"]
    pages = [
        (page["name"], pd.Timestamp(page["filingFrom"]), pd.Timestamp(page["filingTo"]))
        for page in filings.get("files", [])
    ]
    if not all(_PAGE.fullmatch(name) for name, _, _ in pages):
        raise ValueError("no name of a page")
    return _table(filings["recent"]), pages


def _page(content: bytes) -> pd.DataFrame:
    return _table(transport.json_in(content, SEC))


def _table(lists: dict[str, list]) -> pd.DataFrame:
    def texts(name: str) -> pd.Series:
        return pd.Series([str(cell or "") for cell in lists[name]], dtype=object)

    def dates(name: str) -> pd.Series:
        days = pd.to_datetime(texts(name).str[:19], format="ISO8601", errors="coerce")
        return days.dt.as_unit("us")

    columns = {
        "accession": texts("accessionNumber"),
        "form": texts("form"),
        "items": texts("items"),
        "filed": dates("filingDate"),
        "reported": dates("reportDate"),
        "stamp": dates("acceptanceDateTime"),
    }
    numbered = all(re.fullmatch(ACCESSION, each) for each in columns["accession"])
    if len(set(map(len, columns.values()))) > 1 or not numbered:
        raise ValueError("the lists do not match")
    return pd.DataFrame(columns)


def _accepted(content: bytes) -> pd.Timestamp:
    if (moment := filing_times.accepted_in(content)) is None:
        raise ValueError("no time")
    return moment


def _remarks(events: pd.DataFrame, items: list[str], first: pd.Timestamp | None) -> list[str]:
    def named(rows: Any) -> str:
        some = events[rows]
        return first_few(some["security"] + " on " + some["date"].dt.strftime("%Y-%m-%d"), 3)

    notes = []
    if first and first < _ITEMS_BEGIN:
        notes.append(f"The items date from {_ITEMS_BEGIN:%Y-%m-%d}. Earlier filings are not found.")
    if "2.02" in items:
        notes.append("Item 2.02 holds earnings, but also sales figures and warnings. Check them.")
    days = [events["reported"].fillna(events["date"]), events["date"]]
    late = np.busday_count(*(each.to_numpy().astype("datetime64[D]") for each in days)) > 1
    if late.any():
        note = (
            f"{late.sum():,} of the {counted(len(events), 'filing')} came two or more weekdays "
            f"after the date that they report ({named(late)}), so the news may be older than day 0."
        )
        notes.append(Caution(note) if late.mean() > 0.1 else note)
    if (early := filing_times.after_an_early_close(events["date"])).any():
        notes.append(
            f"New York closed at 13:00, before the filing of {named(early)}. To move its day 0, "
            "write after_close in a column named timing."
        )
    return notes
