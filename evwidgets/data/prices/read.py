"""Reading files of prices or returns."""

from typing import Literal

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.errors import InputError
from evwidgets.data.files.sheets import read_each
from evwidgets.data.files.sources import File, Source, open_source
from evwidgets.data.prices.combine import combine
from evwidgets.data.prices.table_series import Panel, read_panels
from evwidgets.data.reading import PerFile, Reading, check_file_names, notes_of

Kind = Literal["prices", "returns", "percent", "log_returns", "log_percent", "gross_returns"]


def read_market(
    *sources: Source,
    values: PerFile[Kind] = None,
    date_order: PerFile[Literal["dmy", "mdy", "ymd"]] = None,
    decimal: PerFile[Literal[".", ","]] = None,
    encoding: PerFile[str] = None,
    sheet: PerFile[str] = None,
    date_column: PerFile[str] = None,
    security_column: PerFile[str] = None,
    value_column: PerFile[str] = None,
    security: PerFile[str] = None,
    dated: PerFile[Literal["start", "end"]] = None,
    duplicates: PerFile[Literal["first", "last"]] = None,
) -> MarketData:
    """Read prices or returns as a vendor exports them. `notes` of the result says how.

    sources: paths or binary file objects, wide, long or of one security each.

    The options are needed only where an error asks for one, or a note shows a wrong inference.
    Each takes one value for all files, or a dict from file names to values.

    values: what the numbers are. "returns" are decimals, and "percent" has 1 for 1%.
    date_order: the order of day, month and year in a date such as 01/02/2024.
    decimal: the decimal mark in a number such as 1,234.
    encoding: that of a text file, such as "cp950".
    sheet: the only sheet to read. By default, all that hold data are read.
    date_column, security_column, value_column: columns by their header. value_column="*"
        makes every column a security.
    security: the name of the only series in a file.
    dated: whether a weekly or monthly value has the date of its period's start or end.
    duplicates: which to keep of rows that give different values for one date.
    """
    options = {name: value for name, value in locals().items() if name != "sources"}
    if len(sources) == 1 and isinstance(sources[0], list | tuple):
        sources = tuple(sources[0])
    if not sources:
        raise InputError("No file is given. Name at least one file of prices or returns.")
    files = [open_source(source) for source in sources]
    check_file_names(options, [file.name for file in files])
    readings = [Reading(file.name, options) for file in files]
    panels = [
        panel
        for file, reading in zip(files, readings, strict=True)
        for panel in panels_in(file, reading)
    ]
    return combine(panels, notes_of(*readings))


def panels_in(file: File, reading: Reading) -> list[Panel]:
    """The series of one file. `reading` keeps the choices made, even if this raises."""
    found = read_each(
        file, reading, lambda grid, others: read_panels(grid, reading, among_sheets=others)
    )
    return [panel for panels in found for panel in panels]
