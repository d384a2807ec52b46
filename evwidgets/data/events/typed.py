"""Cells as a person types and reads them: dates and numbers to text, and back."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from evwidgets.core.support.errors import InputError
from evwidgets.data.parsing.date_forms import Written, read_date

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_YEARS = range(1700, 2250)


def as_text(value: object) -> str:
    """Typing it in again gives the same value."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, dt.datetime):
        return re.sub(r"( 00:00)?:00$", "", f"{value:%Y-%m-%d %H:%M:%S}")
    if isinstance(value, float | np.floating):
        return f"{value:.15g}"
    return str(value)


def number_in(text: str) -> float | None:
    """None also for "1,500", whose comma has two meanings, and for codes such as "007"."""
    text = text.replace("−", "-")
    whole, point, _ = text.partition(".")
    if _GROUPED.fullmatch(whole):
        text = text.replace(",", "") if point or whole.count(",") > 1 else ""
    elif not point:
        text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and not re.match(r"0\d", text) else None


def meanings(text: str) -> dict[str, pd.Timestamp]:
    """The date under each order of day and month that explains the text. "" is for any order."""
    written = read_date(text)
    return _moments(written) if written and not written.month_only else {}


def _moments(written: Written) -> dict[str, pd.Timestamp]:
    # A bare number is a slip here, and no spreadsheet's serial date.
    days = {} if written.form == "serial" else written.days
    return {
        order: pd.Timestamp(day) + pd.Timedelta(seconds=written.seconds)
        for order, day in days.items()
        if day.year in _YEARS
    }


def dates_in(texts: Sequence[str]) -> list[pd.Timestamp | None]:
    """None where a text is no date, or where no other shows whether the day or month is first."""
    found = {text: meanings(text) for text in set(texts)}
    open_ones = [set(each) for each in found.values() if each and "" not in each]
    orders = set.intersection(*open_ones) if open_ones else set()

    def settled(each: dict[str, pd.Timestamp]) -> pd.Timestamp | None:
        possible = {each[order] for order in orders & each.keys()} or set(each.values())
        return possible.pop() if len(possible) == 1 else None

    return [settled(found[text]) for text in texts]


def why_no_date(text: str) -> str:
    if dates := sorted(set(meanings(text).values())):
        return f"{text!r} could be {' or '.join(f'{date.day} {date:%B %Y}' for date in dates)}"
    return f"{text!r} is no date"


def required_dates(texts: Sequence[str]) -> list[pd.Timestamp]:
    dates = dates_in(texts)
    for text, date in zip(texts, dates, strict=True):
        if date is None:
            raise InputError(f"{why_no_date(text)}. Write it like 2020-03-16.")
    return dates


def listed_dates(text: str) -> list[pd.Timestamp]:
    """From a list such as "2020-03-16, 2020-06-11" or "March 16, 2020; 11 June 2020"."""
    texts: list[str] = []
    for part in filter(None, map(str.strip, re.split(r"[;\n\t]|,(?! ?\d{4}\s*(?:[,;]|$))", text))):
        words = part.split()
        texts += words if all(map(meanings, words)) else [part]
    if not texts:
        raise InputError("No date is given. Type one or more, like 2020-03-16.")
    return list(dict.fromkeys(required_dates(texts)))
