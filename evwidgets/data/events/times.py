"""When on its day an event became known. A column of times is used or asked about."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.data.events.columns import holds_dates, sampled_dates
from evwidgets.data.events.date_columns import same_days
from evwidgets.data.parsing.cells import distinct, spread
from evwidgets.data.parsing.date_forms import read_date, time_of_day
from evwidgets.data.parsing.numbers import is_missing
from evwidgets.data.parsing.table import Table
from evwidgets.data.parsing.vocabulary import is_identifier, key, words_of
from evwidgets.data.reading import Reading

NONE = "none"
TIMING = re.compile(
    r"(event|announcement|earnings|earningscall|call|report|release)?(time|timing|hour)(ofday)?"
    r"|anntims|when|session|beforeaftermarket|after(close|hours|market)"
)
_TIMELIKE = re.compile(
    r"\b(time|timing|hour|uhrzeit|zeit|heure|hora|ora)\b|tims|時間|时间|時刻", re.I
)
_OF_SOMETHING_ELSE = re.compile(
    r"^(act|rev)tim|updat|modif|download|creat|scrap|duration|length|end"
)
_TIMINGS = {
    "after_close": r"amc|ac|pm|盤後|盘后|(time)?(aft|after|post)(the)?(market|mkt|trading)?"
    r"(close[sd]?|hours?|bell)?",
    "before_open": r"bmo|bto|am|盤前|盘前|(time)?(bef|before|pre)(the)?(market|mkt|trading)?"
    r"(opens?|hours?|bell)?",
    "during_market": r"dmh|dmt|intraday|dur(ing)?(the)?(market|mkt|trading)?(hours)?|盤中|盘中",
}
_UNSAID = re.compile(r"tas|tns|(time)?notsupplied|unknown|unspecified|tb[ad]")
_FLAGS = dict.fromkeys(("1", "true", "yes", "y"), "amc") | dict.fromkeys(
    ("0", "false", "no", "n"), ""
)
_DAY = 86_400


class _Cells(NamedTuple):
    """A column's different cells, with what each says."""

    positions: np.ndarray
    cells: list[str]
    words: list[str | None]
    clocks: list[str | None]


def time_columns(
    table: Table, used: set[int | None], reading: Reading
) -> dict[int, dict[str, pd.Series]]:
    """For each column that is used, `timing`, `time` or both."""
    places = [p for p in range(len(table.columns)) if p not in used and _may_be_times(table, p)]
    off = reading.given("time_column") == NONE
    given = None if off else table.given_column("time_column", reading)
    places += [given] if given is not None and given not in places else []
    read = {place: _read(table, place, given == place) for place in places}
    read = {place: each for place, each in read.items() if any(each.words) or any(each.clocks)}
    menu = table.menu(list(read)) | {NONE: "none: the events' times are not known"}
    if given is not None and given not in read:
        problem = f"{table.names[given]!r} holds no times like 16:30 or words like AMC."
        raise reading.question(problem, "time_column", menu)
    if not read:
        return {}
    chosen = [] if off else _meant(table, read) if given is None else [given]
    if chosen is None:
        names = first_few(repr(table.names[place]) for place in read)
        problem = f"news after the close moves day 0, and the events' times may be in {names}."
        raise reading.question(problem, "time_column", menu)
    reading.choose("time_column", table.names[chosen[0]] if chosen else NONE, menu, "by its cells")
    return {place: _columns(table, place, read[place], reading) for place in chosen}


def _may_be_times(table: Table, place: int) -> bool:
    header = table.header[place]
    if _is_named(header):
        return True
    cells = [cell for cell in spread(table.columns[place].unique(), 60) if not is_missing(cell)]
    # AM, AC and PM are tickers too, and "after" may be a group.
    timed = [
        cell
        for cell in cells
        if ((":" in cell or re.search(r"\d ?[ap]\.?m|\dh\d", cell, re.I)) and _clock(cell))
        or (
            _word(cell)
            and (len(cell) > 2 or not header)
            and key(cell) not in ("pre", "post", "before", "after", "during")
        )
    ]
    said = [cell for cell in cells if not _UNSAID.fullmatch(key(cell))]
    return len(timed) >= max(len(said) / 2, 1) and not is_identifier(header)


def _is_named(header: str) -> bool:
    return bool(TIMING.fullmatch(key(header)) or _TIMELIKE.search(words_of(header)))


def _word(cell: str) -> str | None:
    return next((each for each, word in _TIMINGS.items() if re.fullmatch(word, key(cell))), None)


def _read(table: Table, place: int, given: bool) -> _Cells:
    header = table.header[place]
    positions, cells = distinct(table.columns[place])
    if key(header).startswith("after"):
        cells = [_FLAGS.get(key(cell), cell) for cell in cells]
    # "Time to close" counts days, so bare numbers need a header that says no more than "time".
    plain = re.search(
        r"(time|tims|hour|zeit|hora|heure|時間|时间)(act|[a-z]{2,3}t?)?$", key(header)
    )
    numbers = (
        _from_numbers(cells, header) if given or plain or TIMING.fullmatch(key(header)) else {}
    )
    clocks = [numbers.get(cell) or _clock(cell) for cell in cells]
    if holds_dates(table, place):
        # A time on another day is that of something else.
        own, events = sampled_dates(table, place), sampled_dates(table, table.date_at)
        if same_days(own, events) < 0.5:
            return _Cells(positions, cells, [None] * len(cells), [None] * len(cells))
        day_of, days = distinct(table.columns[table.date_at])
        positions, pairs = pd.factorize(positions.astype(np.int64) * len(days) + day_of)
        same = [
            same_days([read_date(cells[p // len(days)])], [read_date(days[p % len(days)])])
            for p in pairs
        ]
        clocks = [clocks[p // len(days)] if ok else None for p, ok in zip(pairs, same, strict=True)]
        cells = [""] * len(clocks)
    return _Cells(positions, cells, list(map(_word, cells)), clocks)


def _text(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"


def _clock(cell: str) -> str | None:
    seconds = time_of_day(
        re.sub(r"^(\d\d?) ?[h時时](\d\d)分?|(?i:^(\d\d?)\.(\d\d)(?= ?([ap]m|uhr)))", _colon, cell)
    )
    if seconds is None and (moment := read_date(cell)) and moment.form == "text":
        seconds = moment.seconds or None
    return None if seconds is None else _text(seconds)


def _colon(found: re.Match[str]) -> str:
    return f"{found[1] or found[3]}:{found[2] or found[4]}"


def _from_numbers(cells: list[str], header: str) -> dict[str, str]:
    """The whole column shows if 1630, 163000, 59400, 16.30 or 0.6875 is half past four."""
    numbers = {
        c: float(c.replace(",", ".")) for c in cells if re.fullmatch(r"[0-9]{1,6}([.,][0-9]+)?", c)
    }
    if not numbers:
        return {}
    values = np.array(list(numbers.values()))
    whole, highest = bool((values % 1 == 0).all()), values.max()
    digits = values if highest >= 2400 else values * 100 if highest >= 24 else values * 10_000
    digits = digits.round().astype(int)
    as_clock = digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100
    is_clock = bool(((digits // 100 % 100 < 60) & (digits % 100 < 60) & (as_clock < _DAY)).all())
    if 0 < highest < 1:
        seconds = (values * _DAY).round().astype(int)
    elif whole and highest < 24:
        seconds = as_clock if re.search("hour|hora|heure", key(header)) else np.empty(0, int)
    elif whole and 2400 <= highest < _DAY and (not is_clock or (values % 60 == 0).all()):
        seconds = values.astype(int)  # as SAS and Stata count
    elif is_clock and (whole or highest < 24) and not 24 <= highest < 100:
        seconds = as_clock
    else:
        return {}
    return {cell: _text(each) for cell, each in zip(numbers, seconds.tolist(), strict=False)}


def _meant(table: Table, read: dict[int, _Cells]) -> list[int] | None:
    """The columns to use, or None if that is a question."""

    def stem(place: int) -> str:
        return re.sub("dat[es]|tim[es]|dt$|日期|時間|时间|ment|ed$", "", key(table.header[place]))

    dates = {stem(p) for p in table.date_options if p not in read and table.header[p]}
    own = stem(table.date_at)
    worded = [place for place, each in read.items() if not any(each.clocks)]
    timed = [place for place in read if place not in worded]
    paired = [place for place in timed if stem(place) == own]
    if len(paired) == 1:
        timed = paired
    elif any(
        stem(place) in dates - {own, ""} or _OF_SOMETHING_ELSE.search(key(table.header[place]))
        for place in timed
    ):
        return None
    return [*timed, *worded] if len(timed) < 2 and len(worded) < 2 else None


def _columns(table: Table, place: int, read: _Cells, reading: Reading) -> dict[str, pd.Series]:
    name, words = table.names[place], read.words
    unknown = [
        cell
        for cell, word, clock in zip(read.cells, words, read.clocks, strict=True)
        if not (word or clock or is_missing(cell))
    ]
    if unknown:
        reading.warn(f"in {name}, {first_few(map(repr, unknown))} is taken to be before the close.")
        odd = set(unknown)
        words = [cell if cell in odd else w for cell, w in zip(read.cells, words, strict=True)]
    found = {
        column: pd.Series(values, dtype=TEXT).take(read.positions).reset_index(drop=True)
        for column, values in (("timing", words), ("time", read.clocks))
        if any(values)
    }
    if "time" in found and key(name) != "time":
        reading.note(f"the times of day are taken from {name!r}.")
    if "time" in found:
        warn_of_zone([name, *spread(table.columns[place], 5)], reading)
    if "timing" in found and (late := (found["timing"] == "after_close").sum()):
        reading.note(f"{counted(late, 'event')} after the close, and so of the next trading day.")
    return found


def warn_of_zone(texts: list[str], reading: Reading) -> None:
    zone = r":\d\d(\.\d+)? ?(Z|UTC|GMT|\+00:?00)$|\b(UTC|GMT)\b(?! ?[-+]\d)"
    if any(re.search(zone, words_of(text), re.I) for text in texts):
        reading.warn("the times are in UTC, but are compared with the close as they are written.")
