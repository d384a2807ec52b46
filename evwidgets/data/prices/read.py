"""Reading files of prices or returns."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.errors import InputError
from evwidgets.data.files.sheets import (
    Outcomes,
    Sheet,
    main_problem,
    pass_over,
    read_each,
    sheets_of,
)
from evwidgets.data.files.sources import File, Source, open_source
from evwidgets.data.prices.combine import combine, misfit
from evwidgets.data.prices.table_series import Panel, read_panels
from evwidgets.data.reading import NoTable, PerFile, Question, Reading, check_file_names, notes_of

Kind = Literal[
    "prices",
    "returns",
    "percent",
    "log_returns",
    "log_percent",
    "gross_returns",
    "yearly_percent",
    "volume",
    "market_value",
]
_MAIN_SHEET = re.compile("price|return|data|stock|firm|compan|constituent|kurs", re.I)
_RATES_SHEET = re.compile(r"rate|yield|ibor|bill|risk.?free|\brf\b|利率", re.I)
_PER_SHEET = ("values", "value_column", "security_column", "date_column")


def read_market(
    *sources: Source,
    values: PerFile[Kind] = None,
    date_order: PerFile[Literal["dmy", "mdy", "ymd"]] = None,
    decimal: PerFile[Literal[".", ","]] = None,
    encoding: PerFile[str] = None,
    sheet: PerFile[str | Sequence[str]] = None,
    date_column: PerFile[str] = None,
    security_column: PerFile[str] = None,
    value_column: PerFile[str] = None,
    security: PerFile[str] = None,
    dated: PerFile[Literal["start", "end"]] = None,
    duplicates: PerFile[Literal["first", "last"]] = None,
    rates: PerFile[Literal["yearly_percent", "yearly", "percent", "decimal", "levels"]] = None,
    weeks: PerFile[Literal["iso", "january"]] = None,
) -> MarketData:
    """Read prices or returns as a vendor exports them. `notes` of the result says how.

    sources: paths or binary file objects, wide, long or of one security each.

    The options are needed only where an error asks for one, or a note shows a wrong inference.
    Each takes one value for all files, or a dict from file names to values.

    values: what the numbers are. "returns" are decimals, and "percent" has 1 for 1%.
    date_order: the order of day, month and year in a date such as 01/02/2024.
    decimal: the decimal mark in a number such as 1,234.
    encoding: that of a text file, such as "cp950".
    sheet: the sheet to read, or a list of them. By default, all that hold data are read.
    date_column, security_column, value_column: columns by their header. value_column="*"
        makes every column a security.
    security: the name of the only series in a file.
    dated: whether a weekly or monthly value has the date of its period's start or end.
    duplicates: which to keep of rows that give different values for one date.
    rates: the unit of interest rates: "percent" and "decimal" are per period. "levels" keeps
        yields as they are, to be studied.
    weeks: whether week 1 of numbered weeks is that of 4 January ("iso") or of 1 January.
    """
    options = {name: value for name, value in locals().items() if name != "sources"}
    if len(sources) == 1 and isinstance(sources[0], list | tuple):
        sources = tuple(sources[0])
    if not sources:
        raise InputError("No file is given. Name at least one file of prices or returns.")
    files = [open_source(source) for source in sources]
    check_file_names(options, [file.name for file in files])
    alone = len(files) == 1 or isinstance(values, Mapping)
    readings = [Reading(file.name, options, alone=alone) for file in files]
    panels = [
        panel
        for file, reading in zip(files, readings, strict=True)
        for panel in panels_in(file, reading)
    ]
    return combine(panels, notes_of(*readings))


def panels_in(file: File, reading: Reading) -> list[Panel]:
    """The series of one file. `reading` keeps the choices made, even if this raises."""
    sheets = sheets_of(file, reading)
    reading.alone &= len(sheets) == 1
    outcomes = _read_sheets(sheets, reading)
    if not outcomes.read or _lacks_main_sheet(outcomes):
        raise main_problem(outcomes.failed, reading)
    main = min(
        ((sheet, panel) for sheet, panels in outcomes.read for panel in panels),
        key=lambda each: (
            each[0].is_aside,
            not each[1].firms,
            each[1].has_only_rates,
            -each[0].size,
        ),
    )[1]
    kept: list[Panel] = []
    # Workings come last, so that they never take a name from the data.
    for sheet, panels in sorted(outcomes.read, key=lambda each: each[0].is_aside):
        problem = None
        if len(sheets) > 1 and not any(panel is main for panel in panels):
            misfits = (misfit(main, panel) for panel in panels if not panel.has_only_rates)
            problem = next(filter(None, misfits), None)
            repeats = not {*main.firms}.isdisjoint(name for p in panels for name in p.order)
            if sheet.is_aside and repeats and not reading.given("sheet"):
                problem = NoTable("It holds workings.")
        if problem:
            outcomes.failed.append((sheet, problem))
        else:
            kept += panels
    pass_over(outcomes.failed, reading)
    return kept


def _read_sheets(sheets: list[Sheet], reading: Reading) -> Outcomes[list[Panel]]:
    """An answer to one sheet's question must not be forced on the others."""

    def read(some: list[Sheet]) -> Outcomes[list[Panel]]:
        return read_each(some, reading, lambda grid: read_panels(grid, reading))

    given = [option for option in _PER_SHEET if reading.given(option)]
    if len(sheets) < 2 or not given:
        return read(sheets)
    reading.withheld = given
    unaided = read(sheets)
    reading.withheld = ()
    asking = [s for s, error in unaided.failed if error.option in given and not s.is_aside]
    only_values = given == ["values"] and asking
    again, before = asking if only_values else sheets, dict(reading.remarks)
    for sheet in again:
        reading.forget(sheet.place)
    aided = read(again)
    # A sheet that lacks the column which is named is read as it would be without the option.
    lacking = {s.place for s, e in aided.failed if isinstance(e, Question) and e.option in given}
    stand = {sheet.place for sheet in sheets} - {sheet.place for sheet in again}
    stand |= lacking & {sheet.place for sheet, _ in unaided.read} if aided.read else set()
    reading.remarks |= {said: kind for said, kind in before.items() if said[0] in stand}
    order = {sheet.place: number for number, sheet in enumerate(sheets)}
    found = aided.read + [each for each in unaided.read if each[0].place in stand]
    failed = [each for each in aided.failed if each[0].place not in stand]
    failed += [each for each in unaided.failed if each[0].place in stand]
    return Outcomes(sorted(found, key=lambda each: order[each[0].place]), failed)


def _lacks_main_sheet(outcomes: Outcomes[list[Panel]]) -> bool:
    """Whether a sheet with a problem is more likely to hold the securities than those read."""
    sound = [(sheet, panels) for sheet, panels in outcomes.read if not sheet.is_aside]
    size = max((sheet.size for sheet, _ in sound), default=0)
    # A single series may well be an index whose name is not known.
    firms = sum(len(panel.firms) for _, panels in sound for panel in panels)
    return any(
        not (isinstance(error, NoTable) or sheet.is_aside or error.option == "rates")
        and not _RATES_SHEET.search(sheet.name)
        and (firms < 2 or _MAIN_SHEET.search(sheet.name))
        and sheet.size > (size if firms else size / 2)
        for sheet, error in outcomes.failed
    )
