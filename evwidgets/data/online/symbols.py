"""Tickers as Yahoo spells them, and the index and region of each exchange."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from evwidgets.core.inputs.names import as_name
from evwidgets.core.support.errors import InputError

MOST_SECURITIES = 1000


@dataclass(frozen=True)
class Home:
    city: str
    index: str
    region: str = ""  # the narrowest of French's that has daily factors


_ASIA = "Asia_Pacific_ex_Japan"
# By the ticker's suffix.
HOMES = {
    suffix: home
    for suffixes, home in {
        "": Home("New York", "^GSPC", "US"),
        "TO V NE CN": Home("Toronto", "^GSPTSE", "North_America"),
        "L IL": Home("London", "^FTSE", "Europe"),
        "DE F SG MU BE DU HM HA": Home("Frankfurt", "^GDAXI", "Europe"),
        "PA": Home("Paris", "^FCHI", "Europe"),
        "AS": Home("Amsterdam", "^AEX", "Europe"),
        "BR": Home("Brussels", "^BFX", "Europe"),
        "MC": Home("Madrid", "^IBEX", "Europe"),
        "MI": Home("Milan", "FTSEMIB.MI", "Europe"),
        "LS": Home("Lisbon", "PSI20.LS", "Europe"),
        "SW": Home("Zurich", "^SSMI", "Europe"),
        "VI": Home("Vienna", "^ATX", "Europe"),
        "IR": Home("Dublin", "^ISEQ", "Europe"),
        "ST": Home("Stockholm", "^OMX", "Europe"),
        "CO": Home("Copenhagen", "^OMXC25", "Europe"),
        "HE": Home("Helsinki", "^OMXH25", "Europe"),
        "OL": Home("Oslo", "OSEBX.OL", "Europe"),
        "AT": Home("Athens", "GD.AT", "Europe"),
        "T": Home("Tokyo", "^N225", "Japan"),
        "HK": Home("Hong Kong exchange", "^HSI", _ASIA),
        "SI": Home("Singapore exchange", "^STI", _ASIA),
        "AX": Home("Sydney", "^AXJO", _ASIA),
        "NZ": Home("Wellington", "^NZ50", _ASIA),
        "SS": Home("Shanghai", "000001.SS"),
        "SZ": Home("Shenzhen", "399001.SZ"),
        "TW TWO": Home("Taipei", "^TWII"),
        "KS KQ": Home("Seoul", "^KS11"),
        "NS": Home("Mumbai (NSE)", "^NSEI"),
        "BO": Home("Mumbai (BSE)", "^BSESN"),
        "JK": Home("Jakarta", "^JKSE"),
        "KL": Home("Kuala Lumpur", "^KLSE"),
        "BK": Home("Bangkok", "^SET.BK"),
        "SA": Home("São Paulo", "^BVSP"),
        "MX": Home("Mexico City", "^MXX"),
        "BA": Home("Buenos Aires", "^MERV"),
        "IS": Home("Istanbul", "XU100.IS"),
        "TA": Home("Tel Aviv", "^TA125.TA"),
        "JO": Home("Johannesburg", "^J203.JO"),
    }.items()
    for suffix in suffixes.split(" ")
}
_BY_INDEX = {home.index: home for home in HOMES.values()} | {"^SP500TR": HOMES[""]}
WITH_DIVIDENDS = {"^SP500TR", "^RUTTR", "^GDAXI", "^MDAXI", "^BVSP", "^NZ50", "OSEBX.OL"}

# None of these characters has a meaning in the path of an address.
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9&-]{0,15}(\.[A-Z]{1,3})?(=[XF])?")
_NAME = re.compile(r"[^\W_](?:[\w .,&'’()!+-]|(?<= A)/(?=S)){1,99}")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")
_LEGAL_FORMS = re.compile(
    r"the|and|inc|incorporated|corp|corporation|co|company|ltd|limited|plc|ag|se|sa|nv|com"
)


def as_ticker(text: str) -> str | None:
    """BRK.B is BRK-B, and AAPL US Equity is AAPL. None if it cannot be a ticker."""
    ticker = re.sub(r"(\.US| US( EQUITY)?)$", "", text.strip().upper())
    ticker = re.sub(r"(?<=\w)[./]([ABC])(?=$|\.[A-Z]+$)", r"-\1", ticker)
    ticker = re.sub(r"(?<=\d)\.SH$", ".SS", ticker)
    return ticker if _TICKER.fullmatch(ticker) and not is_isin(ticker) else None


def is_isin(text: str) -> bool:
    return bool(_ISIN.fullmatch(text.upper()))


def could_be_a_name(text: str) -> bool:
    """Short words in capitals are not: a delisted ticker must not find some other firm."""
    is_code = as_ticker(text) and not (text.isalpha() and (len(text) > 5 or not text.isupper()))
    return bool(_NAME.fullmatch(text)) and not is_code


def name_words(name: str) -> list[str]:
    words = re.findall(r"[^\W_]+", re.sub(r"['’]", "", name).casefold())
    return [word for word in words if not _LEGAL_FORMS.fullmatch(word)]


def home_of(ticker: str) -> Home | None:
    """Currencies, coins, futures and indexes that are not known have none."""
    if ticker in _BY_INDEX:
        return _BY_INDEX[ticker]
    if re.search(r"^\^|=|-[A-Z]{3}$", ticker):
        return None
    return HOMES.get(ticker.partition(".")[2])


def listed_names(names: object) -> list[str]:
    """Without repeats. Text is split at commas and lines, and at spaces between capitals."""
    if isinstance(names, pd.DataFrame) and "security" in names:
        names = names["security"]
    if isinstance(names, str):
        parts = [part.strip() for part in re.split(r"[,;\t\n]", names)]
        names = [name for part in parts for name in _tickers_in(part)]
    if isinstance(names, pd.DataFrame) or not isinstance(names, Iterable):
        raise InputError("Give a list of tickers, or events with a column 'security'.")
    cells = pd.Series(list(names), dtype=object).dropna()
    found = list(dict.fromkeys(filter(None, map(as_name, cells))))
    if not found:
        raise InputError("No ticker is given. Name at least one, such as AAPL.")
    if len(found) > MOST_SECURITIES:
        raise InputError(
            f"There are {len(found):,} securities, and one download takes at most "
            f"{MOST_SECURITIES:,}. Use fewer, or a vendor's file."
        )
    return found


def _tickers_in(part: str) -> list[str]:
    words = part.split()
    several = (part.isupper() or part.islower()) and all(map(as_ticker, words))
    return words if several and not as_ticker(part) else [part]
