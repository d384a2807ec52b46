"""`evwidgets downloads`, and the downloads of `evwidgets run`."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.printing import printable
from evwidgets.core.support.types import Progress
from evwidgets.data.online import cache, edgar, french, market
from evwidgets.data.online.client import Client
from evwidgets.data.online.items import KINDS
from evwidgets.data.online.services import FRENCH, SEC, YAHOO, Failure
from evwidgets.data.online.yahoo import Yahoo

_OF_FILINGS = ("items", "contact")
_OF_BOTH = ("start", "end", "region", "refresh")
# Tesla's results came after the close, and its price rose by 17.7% the next day.
_FILED, _NEXT_DAY, _RISE = pd.Timestamp("2019-10-23 17:25:52"), pd.Timestamp("2019-10-24"), 0.177


def add_flags(parser: argparse.ArgumentParser) -> None:
    terms = "\n".join(service.terms for service in (YAHOO, FRENCH, SEC))
    add = parser.add_argument_group("downloads", terms).add_argument
    add("--download", action="store_true", help="fetch the events' prices, and --model's factors")
    add("--tickers", metavar="TICKER,...", help="fetch events from the SEC too, with no file")
    add("--items", metavar="KIND,...", help=f"8-K items such as 2.02, or: {', '.join(KINDS)}")
    add("--contact", metavar="'NAME E-MAIL'", help="yours, which the SEC requires")
    add("--start", metavar="DATE", help="the first date of the filings, or else of the prices")
    add("--end", metavar="DATE", help="the last")
    add("--region", help=f"of the factors: {', '.join(french.REGIONS)}")
    add("--refresh", action="store_true", help="fetch again what the cache holds")


def are_wanted(given: Mapping[str, Any]) -> bool:
    """Also checks that these flags go together."""
    filings = "tickers" in given
    wanted = filings or "download" in given
    for name in (*(() if filings else _OF_FILINGS), *(() if wanted else _OF_BOTH)):
        if name in given:
            needs = "--tickers" if name in _OF_FILINGS else "--download or --tickers"
            raise InputError(f"--{name} needs {needs}. Add that, or leave it out.")
    files = given["files"]
    saved = any(file.lower().endswith(".evstudy") for file in files)
    if wanted and (len(files) != (not filings) or "sample" in given or saved):
        raise InputError("Give --download with one file of events, or --tickers with no file.")
    if filings and "contact" not in given:
        raise InputError("The SEC requires --contact 'Your Name your@e.mail' with --tickers.")
    return wanted


def fetched(
    given: Mapping[str, Any], events: pd.DataFrame | None, progress: Progress
) -> tuple[pd.DataFrame, market.Downloaded]:
    dates = given.get("start"), given.get("end")
    factors = given.get("model") if given.get("model") in french.MODEL_FILES else None
    if "region" in given and not factors:
        raise InputError(f"--region needs a --model among: {', '.join(french.MODEL_FILES)}.")
    with Client(refresh="refresh" in given, progress=progress) as client:
        if events is None:
            tickers, items = given["tickers"], given.get("items", "results")
            events = edgar.fetch_events(client, tickers, items, *dates, given["contact"])
            dates = None, None
        usual, window = Settings(), given.get("window", Settings.window)
        # An estimation window that is not given moves back to make room for the event window.
        before = (min(window[0], usual.window[0]) - usual.estimation_length, -1)
        span = market.dates_needed(events, *dates, given.get("estimation", before), window)
        index = given.get("market")
        index = None if index == "Mkt-RF" or index in events else index
        return events, market.fetch_market(
            client, events, span, index, factors, given.get("region")
        )


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="evwidgets downloads", description="Without a flag, say where the cache is."
    )
    parser.add_argument("--clear", action="store_true", help="empty the cache")
    parser.add_argument("--check", action="store_true", help="try the live services")
    parser.add_argument("--contact", metavar="'NAME E-MAIL'", help="yours, to check the SEC too")
    options = parser.parse_args(arguments)
    if options.clear:
        cache.clear_downloads()
    if options.check:
        return _check(options.contact)
    print(printable(f"The cache{', which is empty,' * options.clear} is in {cache.folder()}"))
    return 0


def _check(contact: str | None) -> int:
    """Each service is asked for something whose answer is known."""

    def prices(client: Client) -> bool:
        price = Yahoo(client).history("TSLA", _FILED.normalize(), _NEXT_DAY).days["price"]
        return len(price) == 2 and abs(price.iloc[1] / price.iloc[0] - 1 - _RISE) < 0.001

    def search(client: Client) -> bool:
        return "AAPL" in [match.ticker for match in Yahoo(client).search("Apple")]

    def factors(region: str) -> Callable[[Client], bool]:
        def check(client: Client) -> bool:
            table = french.fetch(client, french.file_name("3", region))[0].tables["returns"]
            return "Mkt-RF" in table and 0.005 < table["Mkt-RF"].std() < 0.02

        return check

    def filings(client: Client) -> bool:
        events = edgar.fetch_events(client, "TSLA", "2.02", _FILED, _FILED, contact)
        return events["date"].tolist() == [_FILED]

    checks = {
        f"{YAHOO.name}, prices": prices,
        f"{YAHOO.name}, search": search,
        f"{FRENCH.name}, US": factors("US"),
        f"{FRENCH.name}, Europe": factors("Europe"),
        SEC.name: filings,
    }
    failed = False
    with Client(refresh=True) as client:
        for name, check in checks.items():
            if check is filings and not contact:
                print(f"{name}: not checked, since it requires --contact 'NAME E-MAIL'")
                continue
            try:
                problem = "" if check(client) else "it answers, but not with the known values."
            except (Failure, InputError) as error:
                problem = str(error)
            failed |= bool(problem)
            print(printable(f"{name}: {f'FAILED: {problem}' if problem else 'works'}"), flush=True)
    return int(failed)
