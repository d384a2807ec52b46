"""Which column holds the event dates. Its header says what it may be, and its cells what it is."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa

from evwidgets.core.support.formatting import first_few
from evwidgets.data.events.columns import holds_dates, sampled_dates, with_rows
from evwidgets.data.parsing.cells import as_text
from evwidgets.data.parsing.date_forms import Written
from evwidgets.data.parsing.numbers import filled_share, holds_numbers, is_missing
from evwidgets.data.parsing.table import Table
from evwidgets.data.parsing.vocabulary import date_rank, key, role_of
from evwidgets.data.reading import EVERY, Reading

_EVENT = re.compile(r"^(event|evt|e)(date|day|dt)|dateofevent|事件")
_ANNOUNCED = re.compile(r"announc|^ann(dats|dt|date)|^dateann|^rdq|earningsdate|公告|宣告|披露")
_PERIOD_END = re.compile(r"datadate|fpe|pends|period|fiscal|(quarter|year)end|accper|截止|报告期")
_YEAR = re.compile(r"(19|20)\d\d|(fy|yr|q[1-4])\W?\d\d", re.I)
_EVENT_TIER, _ANNOUNCED_TIER, _PLAIN_TIER, _NAMED_TIER, _OTHER_TIER = range(5)
Sample = list[Written | None]


def with_event_dates(table: Table, reading: Reading) -> Table:
    """The table with `date_at` settled, or with all its columns of dates below one another."""
    places = [p for p in range(len(table.columns)) if p == table.date_at or holds_dates(table, p)]
    menu = table.menu(places) | ({EVERY: "all of them, each date an event"} if places[1:] else {})
    given = reading.given("date_column")
    yearly = [] if given else _yearly(table, places)
    if given == EVERY or yearly:
        reading.choose("date_column", EVERY, menu, "since there is one for each period")
        return _stacked(table, yearly or places, reading)
    if not given:
        likely = _likeliest(table, places)
        if len(likely) > 1:
            raise reading.question(
                "several columns could hold the event dates.",
                "date_column",
                table.menu([*likely, *places]) | menu,
            )
        table = replace(table, date_at=likely[0])
    if len(places) > 1 or given:
        name = table.names[table.date_at]
        reading.choose("date_column", name, menu, "by its name")
        reading.note(f"the event dates are taken from {name!r}.")
    return table


def _tier(header: str) -> int:
    word = key(header)
    if _EVENT.search(word) or (date_rank(header) == 100 and "event" in word):
        return _EVENT_TIER
    if _ANNOUNCED.search(word):
        return _ANNOUNCED_TIER
    if date_rank(header) is None or _PERIOD_END.search(word):
        return _OTHER_TIER
    return _PLAIN_TIER if role_of(header) == "date" else _NAMED_TIER


def _likeliest(table: Table, places: list[int]) -> list[int]:
    """The best column, and after it those that could as well be meant."""
    samples = {place: sampled_dates(table, place) for place in places}
    daily = [p for p in places if any(each and not each.month_only for each in samples[p])]
    tiers = {place: _tier(table.header[place]) for place in daily or places}

    def order(place: int) -> tuple[int, int]:
        rank = date_rank(table.header[place])
        return tiers[place], 1000 if rank is None else rank

    best, *others = sorted(tiers, key=order)
    word, filled = key(table.header[best]), filled_share(table.columns[best])

    def is_rival(place: int) -> bool:
        if filled < filled_share(table.columns[place]) / 3:
            return True
        if same_days(samples[best], samples[place]) == 1:
            return False
        if _are_month_ends(samples[best]) and not _are_month_ends(samples[place]):
            return tiers[best] >= _PLAIN_TIER and "security" not in table.header
        if tiers[best] == _NAMED_TIER and _PERIOD_END.search(key(table.header[place])):
            return True
        return tiers[place] == tiers[best] and word not in ("date", "eventdate")

    return [best, *filter(is_rival, others)]


def same_days(one: Sample, other: Sample) -> float:
    """The share of the rows with both dates in which they are the same day."""
    same = [
        not {*a.days.values()}.isdisjoint(b.days.values())
        for a, b in zip(one, other, strict=True)
        if a and b
    ]
    return float(np.mean(same)) if same else 0.0


def _are_month_ends(sample: Sample) -> bool:
    """As are the ends of fiscal periods, and hardly any news."""
    days = [max(day.day for day in each.days.values()) for each in sample if each]
    return len(days) > 1 and np.mean(np.array(days) >= 30) + days.count(28) / len(days) / 2 > 0.8


def _yearly(table: Table, places: list[int]) -> list[int]:
    """Columns whose headers differ only in their year or quarter, unless another is the date."""
    alike = defaultdict(list)
    for place in places:
        if _YEAR.search(table.header[place]):
            alike[re.sub(r"\d+", "", key(table.header[place]))].append(place)
    groups = [group for group in alike.values() if len(group) > 1]
    if len(groups) != 1:
        return []
    others = [_tier(table.header[place]) for place in places if place not in groups[0]]
    return groups[0] if min(others, default=_OTHER_TIER) > _PLAIN_TIER else []


def _stacked(table: Table, places: list[int], reading: Reading) -> Table:
    height = len(table.columns[0])
    cells = pa.concat_arrays([as_text(table.columns[place]) for place in places])
    encoded = cells.dictionary_encode()
    said = np.array([not is_missing(cell) for cell in encoded.dictionary.to_pylist()])
    picks = np.flatnonzero(said[encoded.indices.to_numpy()])
    picks = picks[np.argsort(picks % height, kind="stable")]
    names = [table.names[place] for place in places]
    rest = [place for place in range(len(table.columns)) if place not in places]
    # With nothing else that could name them, the headers are the securities.
    firms = all(
        holds_numbers(table.columns[p]) and not role_of(table.header[p]) for p in rest
    ) and not any(_YEAR.search(name) or date_rank(name) for name in names)
    if firms:
        names = [name.partition(" - ")[0] for name in names]
    reading.note(f"each date in {first_few(map(repr, names), 3)} is an event.")
    beside = with_rows(replace(table, columns=[table.columns[p] for p in rest]), picks % height)
    return replace(
        beside,
        columns=[cells.take(picks), *beside.columns, pa.array(names).take(picks // height)],
        given_header=["date", *(table.header[p] for p in rest), "security" if firms else "column"],
        date_at=0,
        date_options=(0,),
    )
