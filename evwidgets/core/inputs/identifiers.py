"""Kinds of identifier, and the table that says which series had which one, and when."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import pandas as pd

# For each kind: what it is called, and the headers that mean it.
_KINDS = {
    "permno": ("PERMNO", r"l?permno"),
    "permco": ("PERMCO", r"l?permco"),
    "gvkey": ("GVKEY", r"gvkey|globalcompanykey"),
    "cik": ("CIK", r"cik(number|code)?"),
    "cusip": ("CUSIP", r"(n|hdr|[689]digit)?cusip[689]?"),
    "isin": ("ISIN", r"isin(code|number)?"),
    "sedol": ("SEDOL", r"sedol(code|number)?"),
    "ric": ("RIC", r"ric(code)?"),
    "ticker": (
        "ticker",
        r"(security|stock|trading|primary|t)?(ticker|symbol|tickersymbol)|tic|oftic|stkcd",
    ),
    "name": (
        "name",
        r"comnam|conml?|issuernm|securitynm|stknme|(company|firm|security|stock|issuer)name"
        r"|name|company|firm|issuer",
    ),
    "exchange": ("exchange", r"(primary|stock|listing)?(exchange|exch)(code|name|cd)?|exchg|mic"),
}
KIND_LABELS = {kind: label for kind, (label, _) in _KINDS.items()}
COLUMNS = ["series", "kind", "value", "start", "end"]


@lru_cache(maxsize=10_000)
def kind_of(header: object) -> str:
    """The kind of identifier that a column's name stands for, or "" if it does not say."""
    word = re.sub(r"[\W_]", "", str(header)).casefold()
    return next((kind for kind, (_, words) in _KINDS.items() if re.fullmatch(words, word)), "")


def identifier_table(rows: Iterable[tuple[Any, ...]] = ()) -> pd.DataFrame:
    """From (series, kind, value), or (series, kind, value, first date, last date)."""
    table = pd.DataFrame([(*row, None, None)[:5] for row in rows], columns=COLUMNS, dtype=object)
    dates = {name: pd.to_datetime(table[name]).dt.as_unit("us") for name in ("start", "end")}
    return table.assign(**dates).drop_duplicates(ignore_index=True)
