"""Dates that no single cell states: years, months and days in columns, and numbered weeks."""

import datetime as dt
import re
from collections import Counter
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from evwidgets.core.support.formatting import first_few
from evwidgets.data.parsing.cells import Grid, as_text, distinct
from evwidgets.data.parsing.date_forms import read_date
from evwidgets.data.parsing.vocabulary import date_part, date_rank, key
from evwidgets.data.reading import Reading

WEEKS = {"iso": "the week of 4 January (ISO)", "january": "the week of 1 January"}
_WEEK = re.compile(
    r"((?:19|20)\d\d) ?[-/年]? ?(w|wk|第)? ?([0-4]?[1-9]|[1-4]0|5[0-3])[周週]?", re.I
)
_TRADING_WEEK = re.compile(r"trdwnt|tradingweek|交易[周週]份?")
_ANY_WEEK = re.compile(r"(year|iso|calendar)?(week|wk)(no|number)?|yyyyww|yw|kw|年?[周週][份次別]?")
Week = tuple[int, int]


def with_joined_date(grid: Grid) -> Grid:
    """With one more column, if the date is spread over columns for year, month and day."""
    rows = grid.head(20)
    found = next(
        ((n, row) for n, row in enumerate(rows) if "year" in map(date_part, row[:60])), None
    )
    if found is None:
        return grid
    top, header = found
    parts = [date_part(cell) for cell in header]
    for place, name in enumerate(header[:60]):
        dates = [date for row in rows[top + 1 :] if (date := read_date(row[place]))]
        named = date_rank(name) is not None and not parts[place]
        if any(named or date.form == "text" for date in dates):
            return grid
    wanted = ["year", "month", "day"] if "month" in parts else ["year", "week"]
    if wanted[1] not in parts:
        return grid
    skipped = 0 if grid.labels else top + 1
    cells = [as_text(grid.columns[parts.index(p)])[skipped:] for p in wanted if p in parts]
    cells = [pc.replace_substring_regex(column, r"\.0+$", "") for column in cells]
    joined = pc.binary_join_element_wise(*cells, "-W" if wanted[1] == "week" else "-")
    above = pa.array([*[""] * top, "date"][:skipped], pa.string())
    column = pa.concat_arrays([above, pc.utf8_trim(joined, "-W")])
    labels = [[*row, "date"] for row in grid.labels]
    return replace(grid, columns=[*grid.columns, column], labels=labels)


def with_dated_weeks(grid: Grid, rows: list[list[str]], reading: Reading) -> Grid:
    """With each numbered week, such as 2021-09 or 2021-W09, as the date of its Friday."""
    width = len(grid.columns)
    places = sorted({*range(min(width, 20)), *range(max(width - 1, 0), width)})
    place = next((place for place in places if _holds_weeks([row[place] for row in rows])), None)
    if place is None:
        return grid
    beside = _dates_beside(rows, place, places)
    if beside and not any(_TRADING_WEEK.fullmatch(key(row[place])) for row in rows[:10]):
        return grid
    positions, cells = distinct(grid.columns[place])
    weeks = {cell: week for cell in cells if (week := _week(cell))}
    known = set(weeks.values())
    rule = _rule(known, beside, reading)
    dates = [str(_end(weeks[cell], rule, known)) if cell in weeks else cell for cell in cells]
    columns = list(grid.columns)
    columns[place] = pa.array(dates, pa.string()).take(positions)
    return replace(grid, columns=columns, weeks_at=place)


def _week(cell: str) -> Week | None:
    found = _WEEK.fullmatch(cell)
    return (int(found[1]), int(found[3])) if found else None


def _holds_weeks(cells: list[str]) -> bool:
    """By a W, by the header, or by numbers above 12 that count on within a year."""
    found = [match for cell in cells if (match := _WEEK.fullmatch(cell))]
    if not found or len(found) < 0.8 * (sum(map(bool, cells)) - 4):
        return False
    names = map(key, cells[:10])
    if found[0][2] or any(_TRADING_WEEK.fullmatch(n) or _ANY_WEEK.fullmatch(n) for n in names):
        return True
    weeks = {(int(match[1]), int(match[3])) for match in found if not match[0].isdigit()}
    return sum(number > 12 and (year, number - 1) in weeks for year, number in weeks) > 1


def _dates_beside(
    rows: list[list[str]], place: int, places: list[int]
) -> list[tuple[Week, dt.date]]:
    return [
        (week, date.days.get("") or next(iter(date.days.values())))
        for row in rows
        if (week := _week(row[place]))
        for other in places
        if other != place
        and (date := read_date(row[other]))
        and date.form == "text"
        and not date.month_only
    ]


def _friday(week: Week, rule: str) -> dt.date:
    year, number = week
    if rule == "iso":
        return dt.date.fromisocalendar(year, 1, 5) + dt.timedelta(weeks=number - 1)
    first = dt.date(year, 1, 1)
    return first + dt.timedelta(days=5 - first.isoweekday() % 7, weeks=number - 1)


def _end(week: Week, rule: str, known: set[Week]) -> dt.date:
    """A week that New Year cuts in two has a number for each part."""
    friday = _friday(week, rule)
    if week[1] == 53 and (week[0] + 1, 1) in known and friday == _friday((week[0] + 1, 1), rule):
        return dt.date(week[0], 12, 31)
    return friday


def _rule(weeks: set[Week], beside: list[tuple[Week, dt.date]], reading: Reading) -> str:
    """The two ways of counting are a week apart in years that begin on a Friday or Saturday."""
    years = {year for year, _ in weeks}
    unclear = sorted(year for year in years if dt.date(year, 1, 1).weekday() in (4, 5))
    votes = Counter(
        rule
        for week, date in beside
        for rule in WEEKS
        if week[0] in unclear and 0 <= (_friday(week, rule) - date).days < 5
    )
    for year in years:
        if year in unclear and year - 1 in years and (year, 2) in weeks:
            votes["iso" if (year, 1) in weeks else "january"] += 1
        if (year, 53) in weeks and dt.date(year, 12, 28).isocalendar().week < 53:
            votes["january"] += 1
    given = reading.given("weeks", WEEKS)
    rule = given or max(WEEKS, key=votes.__getitem__)
    if unclear:
        reading.choose("weeks", rule, WEEKS, "as the numbers show" if votes else "the standard")
    if unclear and not votes and not given:
        reading.warn(
            f"week 1 is taken to be {WEEKS[rule]}. If it is that of 1 January, the dates of "
            f"{first_few(unclear)} are a week late: pass weeks='january'."
        )
    reading.note("each numbered week is dated on its Friday.")
    return rule
