"""The ways to write one date, and one time of day."""

import calendar
import datetime as dt
import re
import unicodedata
from dataclasses import dataclass

from evwidgets.data.parsing.vocabulary import key

# English, German, French, Spanish, Portuguese, Italian, Dutch and Polish, by their beginnings.
_MONTHS = (
    "jan ene gen sty",
    "feb fev lut",
    "mar mrz maa mrt",
    "apr avr abr kwi",
    "may mai mag mei maj",
    "jun juin giu cze",
    "jul juil lug lip",
    "aug aou ago sie",
    "sep set wrz",
    "oct okt out ott paz",
    "nov lis",
    "dec dez dic gru",
)
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
_ZONE = r" ?(?:z|[a-z]{2,4})? ?(?:[+-]\d\d?(?::?\d\d)?)?"
_TIME = re.compile(rf"(?:^|[t ,:]+?(?:at )?){_CLOCK}{_ZONE}$")
_BARE_HOUR = re.compile(r"(?<![^ ])(\d{1,2}) ?(?=[ap]\.?m)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_TRIPLE = re.compile(r"(\d{1,4}) ?([-/.年년 ]) ?(\d{1,2}) ?[-/.月월 ] ?(\d{1,4}) ?[日일.]?")
_PAIR = re.compile(r"(\d{4}) ?[-/m年] ?(\d{1,2})月?|(\d{1,2})[-/](\d{4})")
_NAMED = re.compile(r"(?:(\d{1,4})[-/. ]*)?([^\W\d]{3,10})[-/., ]*(\d{1,4})?(?:[-/., ]+(\d{2,4}))?")
_TAIWAN = 1911


@dataclass(frozen=True)
class Written:
    """`days` has the date under each order that can explain the cell, or under "" alone.

    form: "text" can be nothing but a date; "digits" and "serial" could be other numbers.
    """

    days: dict[str, dt.date]
    form: str = "text"
    seconds: int = 0
    month_only: bool = False


def time_of_day(cell: str) -> int | None:
    """Seconds since midnight on the clock as written, whatever the zone."""
    match = _TIME.fullmatch(_BARE_HOUR.sub(r"\1:00", cell.lower()))
    return _seconds(match) if match else None


def _seconds(match: re.Match[str]) -> int | None:
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4] and hour <= 12:
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    return hour * 3600 + minute * 60 + second if hour < 24 and minute < 60 else None


def read_date(cell: str, epoch: str = "1899-12-30") -> Written | None:
    if not 4 < len(cell) < 50:
        return None
    text = unicodedata.normalize("NFKC", cell).lower().strip("'\" ")
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        return _from_number(text, epoch)
    seconds: int | None = 0
    text = _BARE_HOUR.sub(r"\1:00", text)
    if clock := _TIME.search(text):
        text, seconds = text[: clock.start()], _seconds(clock)
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b| (de|of)(?= )|^民國", "", _WEEKDAY.sub("", text))
    if seconds is None:
        return None
    if pair := _PAIR.fullmatch(text):
        return _month(pair[1] or pair[4], int(pair[2] or pair[3]), "text")
    days = {order: day for order, day in _candidates(text).items() if day}
    if days:
        return Written(days, seconds=seconds)
    named = _NAMED.fullmatch(text)
    if named and not named[1] and not named[4] and re.search(r"\D(-\d\d|.?\d{4})$", text):
        return _month(named[3], _month_number(named[2]), "text")
    return None


def _candidates(text: str) -> dict[str, dt.date | None]:
    if re.fullmatch(r"\d{8}", text):
        return {"": _day(text[:4], text[4:6], text[6:])}
    if triple := _TRIPLE.fullmatch(text):
        first, mark, middle, last = triple.groups()
        if len(first) > 2:
            return {"": _day(first, middle, last)}
        if mark == " " or len(last) == 3:
            return {}
        orders = {"dmy": _day(last, middle, first), "mdy": _day(last, first, middle)}
        return orders | ({"ymd": _day(first, middle, last)} if len(last) <= 2 else {})
    if (named := _NAMED.fullmatch(text)) and (month := _month_number(named[2])):
        before, _, after, last = named.groups()
        if before and after and not last:
            year, day = (before, after) if len(before) == 4 else (after, before)
            return {"": _day(year, month, day)}
        if after and last and not before:
            return {"": _day(last, month, after)}
    return {}


def _month_number(word: str) -> int:
    word = key(word)
    return next((n for n, names in enumerate(_MONTHS, 1) if word.startswith((*names.split(),))), 0)


def _year(text: str) -> int:
    year = int(text)
    if len(text) == 3:
        return year + _TAIWAN
    if len(text) == 2:
        return year + (2000 if 2000 + year <= dt.date.today().year + 5 else 1900)
    return year


def _day(year: str, month: str | int, day: str | int) -> dt.date | None:
    try:
        found = dt.date(_year(year), int(month), int(day))
    except ValueError:
        return None
    return found if 1700 <= found.year <= 2100 else None


def _month(year: str, month: int, form: str) -> Written | None:
    if not (first := _day(year, month, 1)):
        return None
    last = first.replace(day=calendar.monthrange(first.year, month)[1])
    return Written({"": last}, form, month_only=True)


def _from_number(text: str, epoch: str) -> Written | None:
    number = float(text.replace(",", "."))
    digits = re.sub(r"[.,]0+$", "", text)
    if digits.isdigit() and len(digits) in (7, 8):
        if day := _day(digits[:-4], digits[-4:-2], digits[-2:]):
            return Written({"": day}, "digits" if len(digits) == 8 else "serial")
        first, middle, year = digits[:-6], digits[-6:-4], digits[-4:]
        days = {"dmy": _day(year, middle, first), "mdy": _day(year, first, middle)}
        valid = {order: day for order, day in days.items() if day}
        return Written(valid, "serial") if valid else None
    if digits.isdigit() and len(digits) == 6:
        return _month(digits[:4], int(digits[4:]), "digits")
    if 10_000 <= number < 60_000:
        moment = dt.datetime.fromisoformat(epoch) + dt.timedelta(seconds=round(number * 86_400))
    elif digits.isdigit() and len(digits) in (9, 10, 12, 13):
        seconds = number / (1000 if len(digits) > 10 else 1)
        moment = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=seconds)
    else:
        return None
    clock = moment.hour * 3600 + moment.minute * 60 + moment.second
    return Written({"": moment.date()}, "serial", clock) if moment.year <= 2100 else None
