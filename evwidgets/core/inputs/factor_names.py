"""Recognizing the Fama-French factors among a data set's series."""

import re
from itertools import takewhile

import numpy as np

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.memo import remembered

# As French, TEJ and CSMAR publish them. CSMAR's 1 is weighted by tradable and 2 by total value.
_SPELLINGS = {
    "Mkt-RF": r"mktrf|rmrf|riskpremium[12]?|市場風險溢酬|市场(风险溢价|溢酬)因子.*",
    "SMB": r"smb[12]?|規模溢酬([35]因子)?|市值因子.*",
    "HML": r"hml[12]?|淨值市價比溢酬([35]因子)?|账面市值比因子.*",
    "RMW": r"rmw[12]?|盈利能力因子.*|獲利能力因子",
    "CMA": r"cma[12]?|投資因子|投资模式因子.*",
    "Mom": r"mom|umd[12]?|wml|動能因子.*|动量因子.*",
    "RF": r"rf|nrr(daydt|wkdt|mtdt|data)|無風險利率.*|[日周月](度化)?无风险(利率|收益率).*",
}
_ANY_FACTOR = re.compile("|".join(f"(?P<_{n}>{s})" for n, s in enumerate(_SPELLINGS.values())))
_LOWEST_RATE = -0.002  # per period; far below any bill's, and above every share's worst day
_HIGHEST_RATE = {"daily": 0.003, "weekly": 0.015, "monthly": 0.06}
_FIRM_BETA = 0.5


def find_factor(data: MarketData, factor: str) -> str | None:
    """The series that holds a Fama-French factor, such as "SMB", if there is one."""
    return next(iter(versions_of(data, factor)), None)


@remembered
def versions_of(data: MarketData, factor: str) -> list[str]:
    """All series that hold a factor, such as one for each country, the likeliest first.

    RF, CMA and MOM are also tickers, so the name alone does not settle it.
    """
    names = [name for name in _named_like(data)[factor] if name not in data.prices]
    if factor == "RF":
        names = [name for name in names if data.returns[name].min() > _LOWEST_RATE]
    elif factor != "Mkt-RF":
        names = [name for name in names if not _is_firm(data, name)]
    return sorted(names, key=lambda name: (name not in data.benchmarks, name != factor))


def version_for(data: MarketData, versions: list[str], market: str, country: str) -> str | None:
    """Of one factor's versions, that of an event's country, or else of its market's file."""
    if any(name in data.countries for name in versions) and country:
        own = [name for name in versions if data.countries.get(name) == country]
        versions = own or [name for name in versions if name not in data.countries]
    elif len({data.countries[name] for name in versions if name in data.countries}) > 1:
        versions = [name for name in versions if name not in data.countries]
    file = _file_of(data, market)

    def nearness(name: str) -> tuple[bool, int, bool]:
        # Momentum comes in a file of its own, whose name begins like that of the others.
        letters = zip(_file_of(data, name).casefold(), file.casefold(), strict=False)
        shared = len(list(takewhile(lambda pair: pair[0] == pair[1], letters)))
        return _file_of(data, name) == file, shared * (shared > 2), name[-1:] == market[-1:] == "2"

    return max(versions, key=nearness, default=None)


def _file_of(data: MarketData, name: str) -> str:
    return data.files.get(name) or name.partition(" (")[2]


def is_rate(data: MarketData, name: str) -> bool:
    """Whether a series could be a risk-free return per period, as a decimal."""
    values = data.returns[name]
    return values.min() > _LOWEST_RATE and values.median() < _HIGHEST_RATE[data.frequency]


def is_named_like_a_ticker(name: str) -> bool:
    return name.upper() in ("RF", "CMA", "MOM")


@remembered
def _named_like(data: MarketData) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {factor: [] for factor in _SPELLINGS}
    benchmarks = set(data.benchmarks)
    for name in data.returns.columns.tolist():
        # A factor whose name is taken is read as "RF (its file)", or as "RF (its country)".
        plain = name.partition(" (")[0] if name in benchmarks else name
        if match := _ANY_FACTOR.fullmatch(re.sub(r"[\W_]", "", plain).lower()):
            found[list(_SPELLINGS)[int(str(match.lastgroup)[1:])]].append(name)
    return found


def _is_firm(data: MarketData, name: str) -> bool:
    """A ticker that was not marked along with the factors, or that follows the market."""
    if name not in ("CMA", "MOM"):
        return False
    if not set(_named_like(data)["SMB"]).isdisjoint(data.benchmarks):
        return name not in data.benchmarks
    if not _named_like(data)["SMB"] and name not in data.benchmarks:
        return True
    market = find_factor(data, "Mkt-RF") or next(iter(data.benchmarks), name)
    both = data.returns[[market, name]].dropna()
    if market == name or len(both) < 3:
        return False
    covariances = np.cov(both.to_numpy().T)
    return bool(covariances[0, 1] > _FIRM_BETA * covariances[0, 0])


def factor_series(data: MarketData) -> list[str]:
    """All series that hold a Fama-French factor."""
    return [name for factor in _SPELLINGS for name in versions_of(data, factor)]
