"""What names the securities of a price table: a column, rows of its header, or a title."""

import re
from pathlib import PurePath

from evwidgets.data.parsing.cells import distinct, spread
from evwidgets.data.parsing.date_forms import read_date
from evwidgets.data.parsing.numbers import filled_share, is_number
from evwidgets.data.parsing.table import Table
from evwidgets.data.parsing.vocabulary import (
    BLOOMBERG_NAME,
    COUNTRY,
    NAME_ROLES,
    field_of,
    identifier_kind,
    key,
    role_of,
)
from evwidgets.data.reading import Reading

_PLAIN_SHEET = re.compile(
    r"(sheet|tabelle|feuil|hoja|foglio|planilha|blad|工作表|worksheet)\d*"
    r"|(daily|historical|stock)?(prices?|returns?|history|data|table)(data)?\d*"
)
_VENDOR_SUFFIX = re.compile(
    r"([ _-]+(stock price history|price history|historical (data|prices)|historische daten|history"
    r"|données historiques|dati storici|dados históricos|prices?|daily|[dwm](?<=_.))| ?\(\d+\))+$"
    r"|^(datos históricos( de)?|download data - stock_.._.{4}_)",
    re.I,
)


def name_columns(
    table: Table, places: list[int], numeric: list[int], reading: Reading
) -> tuple[int | None, list[int]]:
    """The column that names each row's security, and those that give it other names."""
    numbers = set(numeric)
    fields = {place: word for place in places if (word := field_of(table.header[place]))}
    ranks = {
        place: (NAME_ROLES.index(found.role), found.rank)
        for place, found in fields.items()
        if found.role in NAME_ROLES and (place not in numbers or _repeats(table, place))
    }
    shares = {place: filled_share(table.columns[place]) for place in ranks}
    known = sorted(ranks, key=lambda p: (shares[p] < max(shares.values()) / 2, ranks[p]))
    found = known or [
        place
        for place in places
        if place not in fields
        and (place not in numbers or COUNTRY.fullmatch(key(table.header[place])))
        and _is_label(table, place)
    ]
    if not found and numeric[1:] and _repeats(table, table.date_at, 0.6):
        found = [place for place in numeric[:1] if _is_code(table, place)]
    chosen = table.given_column("security_column", reading)
    if chosen is None and not found:
        return None, []
    if chosen is None:
        chosen = found[0] if known else max(found, key=lambda place: _variety(table, place))
    why = "by its name" if known else "since it holds repeated labels"
    menu = table.menu(list(dict.fromkeys([chosen, *found, *places[:30]])))
    reading.choose("security_column", table.names[chosen], menu, why)
    firms = [place for place in places[:60] if identifier_kind(table.header[place]) == "permco"]
    return chosen, [place for place in (*known, *firms) if place != chosen]


def _variety(table: Table, place: int) -> int:
    return len(distinct(table.columns[place])[1])


def _repeats(table: Table, place: int, share: float = 0.5) -> bool:
    column = table.columns[place]
    return len(column) < 4 or len(column.unique()) <= share * len(column)


def _is_code(table: Table, place: int) -> bool:
    return _repeats(table, place) and all(map(str.isdigit, spread(table.columns[place], 50)))


def _is_label(table: Table, place: int) -> bool:
    cells = spread(table.columns[place], 50)
    return (
        len(cells) > min(len(table.columns[place]), 50) / 2
        and not read_date(cells[0])
        and (not any(table.header) or _repeats(table, table.date_at, 0.9))
        and _repeats(table, place)
    )


def only_name(table: Table, reading: Reading, in_block: bool) -> str:
    titles = [row for row in table.above if row is not table.header]
    cells = [cell for row in titles for cell in row if cell]
    stated = [cell for cell in cells if BLOOMBERG_NAME.fullmatch(cell)]
    for row in titles:
        parts = [part for cell in row for part in re.split(r": *", cell) if part]
        if len(parts) == 2 and role_of(parts[0]) in ("ticker", "code"):
            stated.append(parts[1])
    if in_block:
        stated += [cell for cell in reversed(cells) if not (field_of(cell) or read_date(cell))]
    sheet = table.grid.sheet
    if stated:
        name, why = stated[0], "from above the table"
    elif table.grid.among_sheets and not _PLAIN_SHEET.fullmatch(key(sheet)):
        name, why = sheet, "from the sheet's name"
    else:
        stem = re.sub(r"\.[a-z][a-z0-9]{2,7}$", "", PurePath(table.grid.file).name, flags=re.I)
        name, why = _VENDOR_SUFFIX.sub("", stem).strip() or stem, "from the file's name"
    if given := reading.given("security"):
        name = given
    else:
        reading.note(f"the series takes its name {why}.")
    reading.choose("security", name, {}, why)
    return name


def title_aliases(table: Table) -> list[str]:
    """Eikon has "Alder AG | Price History" and the RIC above its table, Capital IQ the ticker."""
    cells = [cell for row in table.above if row is not table.header for cell in row if cell]
    names = r"^(.+) \| Price History$|^(\.?\w+\.[A-Z]{1,2}|\.[A-Z]\w+)$|\(\w+:([\w.]+)\)"
    return [found[found.lastindex or 0] for cell in cells if (found := re.search(names, cell))]


def header_aliases(table: Table, series: dict[str, int]) -> dict[str, str]:
    """Datastream and Wind have a row of codes beside their row of names."""
    aliases = {table.header[p]: name for name, p in series.items() if not field_of(table.header[p])}
    for row in table.header_rows:
        cells = [row[place] for place in series.values()]
        codes = len(set(cells)) == len(cells) > 1 and not any(map(field_of, cells))
        described = bool(row[table.date_at]) and not field_of(row[table.date_at])
        if role_of(row[table.date_at]) in NAME_ROLES or (
            codes and not described and not any(map(is_number, cells))
        ):
            bare = (re.sub(r"\(\w+\)(~\S+)?$", "", cell) for cell in cells)
            aliases |= zip(bare, series, strict=True) if row is not table.header else {}
    return aliases
