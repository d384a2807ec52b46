"""The three services, their terms, and the ways in which a download fails."""

import os
from dataclasses import dataclass

from evwidgets.core.support.errors import InputError


@dataclass(frozen=True)
class Service:
    name: str
    domain: str  # requests and redirects stay within it
    terms: str
    when_limited: str = "Wait a few minutes, and try again."


YAHOO = Service(
    "Yahoo Finance",
    "yahoo.com",
    "Yahoo's prices are for personal use: do not publish or pass on the data.",
)
FRENCH = Service(
    "Kenneth French's data library",
    "mba.tuck.dartmouth.edu",
    "The factors are Kenneth French's copyright: cite him, and do not pass them on.",
)
SEC = Service(
    "SEC EDGAR",
    "sec.gov",
    "Filings are public. The SEC requires your name and e-mail address, which go only to it.",
    "Wait ten minutes, since trying sooner prolongs that, and check your contact.",
)

SWITCHED_OFF = "Downloads are off: this server is open to a network, and lacks --downloads."

_AGAIN = "Try again later."
# For each cause: what happened, and the remedy.
_CAUSES = {
    "unknown": (
        "it is unknown to {name}",
        "Check the spelling and the exchange's suffix, as in SAP.DE. Delisted firms are gone.",
    ),
    "no_ticker": ("it is no ticker, company name or ISIN", "Write it like AAPL or SAP.DE."),
    "no_prices": ("{name} has no prices in that range of dates", "Check the dates."),
    "not_found": ("{name} does not have the file", _AGAIN),
    "rate_limit": ("{name} refused it, as it does beyond its rate limit", "{when_limited}"),
    "offline": (
        "there is no connection to {name}",
        "Check whether this computer is offline or needs a proxy.",
    ),
    "certificate": (
        "the certificate of {name} cannot be verified",
        "A proxy or a network's sign-in page may be in the way.",
    ),
    "timeout": ("the request to {name} timed out", _AGAIN),
    "down": ("{name} is out of service", _AGAIN),
    "refused": ("{name} refused the request", _AGAIN),
    "web_page": (
        "a web page came in place of the data of {name}",
        "If the network has a sign-in page, open that in a browser first.",
    ),
    "elsewhere": (
        "the request to {name} was redirected to another site, which is not followed",
        "If the network has a sign-in page, open that in a browser first.",
    ),
    "cut_short": ("the reply of {name} was cut short", _AGAIN),
    "too_large": ("the reply of {name} is too large for the size limit", _AGAIN),
    "unreadable": (
        "the reply of {name} has a form that is not understood",
        "Try again later, or update evwidgets and yfinance.",
    ),
}


class Failure(Exception):
    """One thing could not be fetched. `cause` is a key of the table above."""

    def __init__(self, service: Service, cause: str, remedy: str = "") -> None:
        what, usual = (text.format(**vars(service)) for text in _CAUSES[cause])
        super().__init__(f"{what}. {remedy or usual}")
        self.cause = cause


def are_allowed() -> bool:
    return os.environ.get("EVWIDGETS_DOWNLOADS") != "0"


def require_allowed() -> None:
    if not are_allowed():
        raise InputError(f"{SWITCHED_OFF} Use files, or ask whoever runs it.")
