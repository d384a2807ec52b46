"""Reading a column of dates: the whole column settles whether the day or the month is first."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evwidgets.core.support.types import Ints
from evwidgets.data.parsing.cells import Column, distinct
from evwidgets.data.parsing.date_forms import Written, read_date
from evwidgets.data.reading import Reading

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
Moments = NDArray[np.datetime64]


@dataclass(frozen=True)
class Dates:
    """Row i has the date `moments[positions[i]]`, which is NaT where there is none."""

    positions: Ints
    moments: Moments
    month_only: bool


def parse_dates(
    column: Column, reading: Reading, line: Callable[[int], str], *, epoch: str, regular: bool
) -> Dates:
    """`regular` says that the dates are those of a time series, and so evenly spaced."""
    positions, cells = distinct(column)
    if any(re.fullmatch(r"1[0-4]\d/\d\d?/\d\d?", cell) for cell in cells):
        reading.note("years such as 106 are read as Taiwanese: 106 is 2017.")
        cells = [re.sub(r"^(?=\d\d/\d\d?/\d\d?$)", "0", cell) for cell in cells]
    written = [read_date(cell, epoch) for cell in cells]
    forms = [each.form for each in written if each]
    if forms.count("serial") < forms.count("digits"):
        # Among dates like 20200131, another number is a slip and no serial date.
        written = [None if each and each.form == "serial" else each for each in written]
    dated = {place: each for place, each in enumerate(written) if each}
    if dated and all(each.form == "serial" and "" in each.days for each in dated.values()):
        place = next(iter(dated))
        reading.note(f"dates are numbers: {cells[place]} is read as {dated[place].days['']}.")

    def quote(place: int) -> str:
        return f"{cells[place]!r} ({line(int(np.argmax(positions == place)))})"

    open_cells = {place: each for place, each in dated.items() if "" not in each.days}
    order = ""
    if open_cells:
        _refuse_half_converted(dated, reading)
        dotted = all("." in cells[place][:3] for place in open_cells)
        order, why = _order(open_cells, reading, quote, dotted=dotted, regular=regular)
        reading.choose("date_order", order, ORDERS, why)
        reading.note(f"dates are read {ORDERS[order]}, {reading.choices['date_order'].why}.")
    days = [each and (each.days.get("") or each.days.get(order)) for each in written]
    seconds = np.array([each.seconds if each else 0 for each in written], dtype="m8[s]")
    monthly = [each.month_only for each in dated.values()]
    if any(monthly) and sum(monthly) < len(monthly) / 2:
        days = [None if each and each.month_only else day for each, day in zip(written, days)]  # noqa: B905
    moments = (np.array(days, dtype="M8[D]") + seconds).astype("M8[us]")
    return Dates(positions, moments, sum(monthly) >= len(monthly) / 2 > 0)


def _order(
    cells: dict[int, Written],
    reading: Reading,
    quote: Callable[[int], str],
    *,
    dotted: bool,
    regular: bool,
) -> tuple[str, str]:
    misfits = {
        order: [place for place, each in cells.items() if order not in each.days]
        for order in ORDERS
    }
    if given := reading.given("date_order", ORDERS):
        if len(misfits[given]) > len(cells) / 10:
            problem = f"{quote(misfits[given][0])} is no date with the {ORDERS[given]}."
            raise reading.question(problem, "date_order", ORDERS)
        return given, ""
    possible = [order for order in ORDERS if not misfits[order]]
    if not possible:
        raise reading.error(
            f"the dates are written in two ways: {quote(misfits['mdy'][0])} cannot have the month "
            f"first, and {quote(misfits['dmy'][0])} cannot have the day first. "
            "Write them all like 2024-01-31."
        )
    if len(possible) == 1:
        rival = "mdy" if possible == ["dmy"] else "dmy"
        return possible[0], f"as {quote(misfits[rival][0])} shows"
    days = {
        order: np.array([each.days[order] for each in cells.values()], dtype="M8[D]")
        for order in possible
    }
    even = [order for order in possible if regular and _evenly_spaced(days[order])]
    if len(even) == 1:
        return even[0], "since only then are they evenly spaced"
    if "ymd" in days:
        # Days of the month taken for years scatter the dates over decades.
        scattered, usual = np.ptp(days["ymd"]), np.ptp(days[possible[0]])
        if scattered > 2 * usual or (dotted and scattered >= usual):
            possible.remove("ymd")
    if dotted and "dmy" in possible and "ymd" not in possible:
        return "dmy", "as is usual with dots"
    differing = np.flatnonzero(np.any([days[order] != days[possible[0]] for order in possible], 0))
    if not differing.size:
        return possible[0], "the only likely reading"
    first = differing[0]
    raise reading.question(
        f"no date shows whether the day or the month comes first in {quote(list(cells)[first])}.",
        "date_order",
        {order: f"{ORDERS[order]}: {days[order][first].item():%d %B %Y}" for order in possible},
    )


def _evenly_spaced(days: Moments) -> bool:
    steps = np.diff(np.unique(days)).astype(int)
    return len(steps) > 1 and np.median(steps) < 45 and steps.max() <= max(12, 1.6 * steps.min())


def _refuse_half_converted(dated: dict[int, Written], reading: Reading) -> None:
    """A spreadsheet of another country converts the dates it can, wrongly, and leaves the rest."""
    converted = [each.days[""].day for each in dated.values() if "" in each.days]
    left = [each.days.keys() - {"ymd"} for each in dated.values() if "" not in each.days]
    if len(converted) > 4 and max(converted) <= 12 and all(len(orders) == 1 for orders in left):
        raise reading.error(
            "dates up to the 12th of a month are stored in one way and later ones in another, so "
            "a spreadsheet has probably swapped the day and the month of the first kind. Use the "
            "file as it was downloaded, or write all dates like 2024-01-31."
        )
