"""Going through a file's members and sheets."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from evwidgets.core.support.formatting import first_few
from evwidgets.data.files.formats import read_grids
from evwidgets.data.files.sources import File, unpack
from evwidgets.data.parsing.cells import Grid
from evwidgets.data.reading import NoTable, Reading

T = TypeVar("T")
ALL_SHEETS = "*"


def read_each(file: File, reading: Reading, read: Callable[[Grid, bool], T]) -> Iterator[T]:
    """Apply `read` to each sheet or member that has a table, telling it if there are others."""
    passed_over: dict[str, NoTable] = {}
    found = False
    members = unpack(file)
    for member in members:
        reading.place = place = f"{file.name}, {member.name}" if len(members) > 1 else file.name
        try:
            grids = read_grids(member, reading)
        except NoTable as error:
            passed_over[member.name] = error
            continue
        for grid in _wanted_sheets(grids, reading):
            reading.place = f"{place}, sheet {grid.sheet!r}" if len(grids) > 1 else place
            try:
                result = read(grid, len(grids) > 1)
            except NoTable as error:
                passed_over[grid.sheet or member.name] = error
                continue
            found = True
            yield result
    reading.place = file.name
    if not found:
        raise next(iter(passed_over.values()), NoTable(f"{file.name} has no sheets with data."))
    if passed_over:
        reading.note(f"nothing was read from {first_few(map(repr, passed_over))}.")


def _wanted_sheets(grids: list[Grid], reading: Reading) -> list[Grid]:
    if not grids or not grids[0].sheet:
        return grids
    sheets = {ALL_SHEETS: "all sheets"} | {grid.sheet: grid.sheet for grid in grids}
    wanted = reading.given("sheet", sheets) or ALL_SHEETS
    if len(grids) > 1:
        reading.choose("sheet", wanted, sheets, "those without data are passed over")
    return [grid for grid in grids if wanted in (ALL_SHEETS, grid.sheet)]
