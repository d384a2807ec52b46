"""Recognizing the Fama-French factors among a data set's series."""

import re

from evwidgets.core.inputs.market_data import MarketData

# The spellings under which vendors publish them.
_SPELLINGS = {
    "Mkt-RF": ("mktrf", "rmrf", "市場風險溢酬"),
    "SMB": ("smb", "規模溢酬"),
    "HML": ("hml", "淨值市價比溢酬"),
    "RMW": ("rmw",),
    "CMA": ("cma",),
    "Mom": ("mom", "umd", "wml"),
    "RF": ("rf",),
}
_LOWEST_RATE = -0.002  # per period; far below any bill's, and above every share's worst day
_HIGHEST_RATE = {"daily": 0.003, "weekly": 0.015, "monthly": 0.06}
_FIRM_BETA = 0.5


def find_factor(data: MarketData, factor: str) -> str | None:
    """The series that holds a Fama-French factor, such as "SMB", if there is one.

    RF, CMA and MOM are also tickers, so the name alone does not settle it.
    """
    names = [name for name in _named_like(data, factor) if name not in data.prices]
    if factor == "RF":
        names = [name for name in names if data.returns[name].min() > _LOWEST_RATE]
    elif factor != "Mkt-RF":
        names = [name for name in names if not _is_firm(data, name)]
    return min(names, key=lambda name: (name not in data.benchmarks, name != factor), default=None)


def is_rate(data: MarketData, name: str) -> bool:
    """Whether a series could be a risk-free return per period, as a decimal."""
    values = data.returns[name]
    return values.min() > _LOWEST_RATE and values.median() < _HIGHEST_RATE[data.frequency]


def _named_like(data: MarketData, factor: str) -> list[str]:
    def spelling(name: str) -> str:
        # A factor whose name a ticker has taken is read as "RF (its file)".
        plain = name.partition(" (")[0] if name in data.benchmarks else name
        return re.sub(r"[\W_]", "", plain).lower()

    return [name for name in data.returns.columns.tolist() if spelling(name) in _SPELLINGS[factor]]


def _is_firm(data: MarketData, name: str) -> bool:
    """A ticker that was not marked along with the factors, or that follows the market."""
    if name not in ("CMA", "MOM"):
        return False
    if not set(_named_like(data, "SMB")).isdisjoint(data.benchmarks):
        return name not in data.benchmarks
    market = find_factor(data, "Mkt-RF") or next(iter(data.benchmarks), name)
    both = data.returns[[market, name]].dropna()
    if market == name or len(both) < 3:
        return False
    covariances = both.cov().to_numpy()
    return bool(covariances[0, 1] > _FIRM_BETA * covariances[0, 0])


def factor_series(data: MarketData) -> list[str]:
    """All series that hold a Fama-French factor."""
    return [name for factor in _SPELLINGS if (name := find_factor(data, factor))]
