"""Going through a file's members and sheets, so that none of them blocks the others."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import first_few
from evwidgets.data.files.formats import read_grids
from evwidgets.data.files.sources import File, require_cells, unpack
from evwidgets.data.parsing.cells import Grid
from evwidgets.data.reading import EVERY, NoTable, Question, Reading

T = TypeVar("T")
_ASIDE = re.compile(
    r"(?<![a-z])(read ?me|notes?|info(rmation)?|about|meta(data)?|legend|sources?|description"
    r"|work(ings?)?|calc[a-z]*|scratch|summary|results?|output|regressions?|charts?|request_?table"
    r"|abnormal|c?a?ars?)(?![a-z])|说明|說明|计算|計算",
    re.I,
)


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook or a member of an archive, or why it has no cells."""

    name: str
    place: str
    grid: Grid | InputError

    @property
    def is_aside(self) -> bool:
        """Whether its name says that it holds notes or workings."""
        return bool(_ASIDE.search(self.name))

    @property
    def size(self) -> int:
        return sum(map(len, self.grid.columns)) if isinstance(self.grid, Grid) else 0


@dataclass(frozen=True)
class Outcomes(Generic[T]):
    read: list[tuple[Sheet, T]]
    failed: list[tuple[Sheet, InputError]]


def sheets_of(file: File, reading: Reading) -> list[Sheet]:
    """Those that the option `sheet` asks for, or all."""
    members, sheets = unpack(file), []
    for member in members:
        reading.place = place = f"{file.name}, {member.name}" if len(members) > 1 else file.name
        try:
            grids = read_grids(member, reading)
        except InputError as error:
            sheets.append(Sheet(member.name, place, error))
            continue
        for grid in grids:
            name = grid.sheet if len(members) == 1 else member.name
            if len(grids) > 1:
                name = grid.sheet if len(members) == 1 else f"{member.name}, {grid.sheet}"
            own = f"{place}, sheet {grid.sheet!r}" if len(grids) > 1 else place
            sheets.append(Sheet(name, own, replace(grid, among_sheets=len(grids) > 1)))
    reading.place = file.name
    return _wanted(sheets, reading)


def _wanted(sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    def names(sheet: Sheet) -> set[str]:
        own = sheet.grid.sheet if isinstance(sheet.grid, Grid) else ""
        return {_plain(name) for name in (sheet.name, own) if name}

    menu = {EVERY: "all sheets"} | {sheet.name: sheet.name for sheet in sheets}
    wanted = reading.given_list("sheet") or [EVERY]
    known = {EVERY}.union(*map(names, sheets))
    # A flag lists them with commas.
    wanted = [n for each in wanted for n in ([each] if _plain(each) in known else each.split(","))]
    if unknown := [name for name in wanted if _plain(name) not in known]:
        # One value for all files concerns the workbooks among them.
        if not any(isinstance(sheet.grid, Grid) and sheet.grid.sheet for sheet in sheets):
            return sheets
        raise reading.question(f"there is no sheet {unknown[0]!r}.", "sheet", menu)
    if EVERY not in wanted:
        sheets = [s for s in sheets if names(s) & set(map(_plain, wanted))]
    if len(menu) > 2:
        chosen = tuple(sheet.name for sheet in sheets)
        reading.choose("sheet", chosen, menu, "those without data are passed over")
    return sheets


def _plain(name: str) -> str:
    return name.strip().casefold()


def read_each(sheets: list[Sheet], reading: Reading, read: Callable[[Grid], T]) -> Outcomes[T]:
    outcomes: Outcomes[T] = Outcomes([], [])
    for sheet in sheets:
        reading.place = sheet.place
        try:
            if isinstance(sheet.grid, InputError):
                raise sheet.grid
            outcomes.read.append((sheet, read(sheet.grid)))
        except InputError as error:
            outcomes.failed.append((sheet, error))
    reading.place = reading.name
    return outcomes


def main_problem(failed: list[tuple[Sheet, InputError]], reading: Reading) -> InputError:
    """The problem of the sheet that most likely holds the data."""
    if not failed:
        return NoTable(f"{reading.name} has no sheets with data.")
    sheet, error = min(
        failed, key=lambda each: (isinstance(each[1], NoTable), each[0].is_aside, -each[0].size)
    )
    if isinstance(error, NoTable) and isinstance(sheet.grid, Grid):
        require_cells(reading.name, sheet.grid.extent)
    return error


def pass_over(failed: list[tuple[Sheet, InputError]], reading: Reading) -> None:
    """Name what is not read. A question about it stays open, for whoever wants that sheet."""
    quiet = []
    for sheet, error in failed:
        reading.forget(sheet.place)
        if isinstance(error, NoTable) or sheet.is_aside:
            quiet.append(repr(sheet.name))
            continue
        problem = str(error).removeprefix(sheet.place).lstrip(": ")
        reading.warn(f"{sheet.name!r} is not read: {problem}")
        if isinstance(error, Question) and error.option:
            reading.choose(error.option, "", {"": "Please choose…", **error.choices}, sheet.name)
    if quiet:
        reading.note(f"nothing was read from {first_few(quiet)}.")
