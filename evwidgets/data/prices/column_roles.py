"""Which column of a price table holds what, and for which security.

A table is long (a column names the security), has a group of fields for each security (one
group in a vendor's file of one security), or is wide (one column for each security).
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import PurePath

from evwidgets.core.support.formatting import first_few
from evwidgets.data.parsing.cells import distinct, is_filled, spread
from evwidgets.data.parsing.date_forms import read_date
from evwidgets.data.parsing.numbers import holds_numbers, is_missing
from evwidgets.data.parsing.table import DATE_PARTS, Table
from evwidgets.data.parsing.vocabulary import (
    BLOOMBERG_NAME,
    EXTRA_ROLES,
    NAME_ROLES,
    PRICE_ROLES,
    RETURN_ROLES,
    VALUE_ROLES,
    Field,
    benchmark_kind,
    date_rank,
    field_of,
    key,
    role_of,
    split_header,
    topic_of,
)
from evwidgets.data.prices.units import VALUES
from evwidgets.data.reading import NoTable, Reading

EVERY_COLUMN = "*"
UNKNOWN = Field("", 0)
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
Places = dict[str, int]
"""The column of each security. In a long table, the only key is ""."""


@dataclass
class Layout:
    values: Places = field(default_factory=dict)
    role: str = ""
    wide: bool = False
    others: dict[str, Places] = field(default_factory=dict)
    scales: dict[int, float] = field(default_factory=dict)
    names_at: int | None = None
    alias_columns: list[int] = field(default_factory=list)
    benchmarks: Places = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)


def find_layout(table: Table, reading: Reading, *, among_sheets: bool, in_block: bool) -> Layout:
    places = [
        place
        for place, column in enumerate(table.columns)
        if place != table.date_at and is_filled(column).any() and not _is_row_number(table, place)
    ]
    numeric = [place for place in places if holds_numbers(table.columns[place])]
    names_at, alias_columns = _name_columns(table, places, numeric, reading)
    dates = [place for place in table.date_options if date_rank(table.header[place]) is not None]
    numeric = [place for place in numeric if place not in (names_at, *alias_columns, *dates)]
    if not numeric:
        raise NoTable(
            f"{reading.place} has dates but no column of prices or returns. If it lists events, "
            "give it as the events file."
        )
    several = names_at is not None and len(set(distinct(table.columns[names_at])[1]) - {""}) > 1
    if reading.given("value_column") == EVERY_COLUMN and not several:
        groups = None
    elif several:
        groups = {"": _fields(table, numeric)}
    else:
        groups = _groups(table, numeric)
        if groups is None and _is_one_security(table, numeric, names_at, reading):
            owner = ""
            if names_at is None or reading.given("security"):
                names_at, owner = None, _only_name(table, reading, among_sheets, in_block)
            groups = {owner: _fields(table, numeric)}
    if groups is None:
        return _wide(table, places, numeric, reading)
    layout = _from_groups(table, groups, reading, several)
    layout.names_at = names_at if "" in groups else None
    if layout.names_at is not None:
        layout.alias_columns = alias_columns
        for place in places:
            if role_of(table.header[place]) == "issue":
                layout.others["issue"] = {"": place}
    else:
        layout.aliases = _header_aliases(table, layout.values)
        if len(groups) == 1:
            layout.aliases |= {name.split("_")[0]: name for name in groups}
    return layout


def _header_aliases(table: Table, series: Places) -> dict[str, str]:
    """Datastream has a row of codes below its row of names."""
    return {
        re.sub(r"\(\w+\)(~\S+)?$", "", row[place]): name
        for row in table.header_rows
        if row is not table.header and role_of(row[table.date_at]) in NAME_ROLES
        for name, place in series.items()
    }


def _is_row_number(table: Table, place: int) -> bool:
    """Data frames are often saved with their row numbers."""
    if place or key(table.header[0]) not in ("", "index", "unnamed0", "no", "x", "obs"):
        return False
    cells = spread(table.columns[0][:20], 20)
    return all(map(str.isdigit, cells)) and len(set(cells)) == len(cells) and table.date_at > 0


def _name_columns(
    table: Table, places: list[int], numeric: list[int], reading: Reading
) -> tuple[int | None, list[int]]:
    """The column that names each row's security, and those that give it other names."""
    numbers = set(numeric)
    fields = {place: field_of(table.header[place]) or UNKNOWN for place in places}
    known = [
        place
        for place in places
        if fields[place].role in NAME_ROLES and (place not in numbers or _repeats(table, place))
    ]
    known.sort(key=lambda place: (NAME_ROLES.index(fields[place].role), fields[place].rank))
    found = known or [
        place
        for place in places
        if place not in numbers and fields[place] is UNKNOWN and _is_label(table, place)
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
    return chosen, [place for place in known if place != chosen]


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


def _fields(table: Table, places: list[int]) -> dict[int, Field]:
    """Of several header rows, any may be the one whose word is known."""
    rows = [table.header, *table.header_rows]
    return {
        place: next(filter(None, (field_of(row[place]) for row in rows)), None) or UNKNOWN
        for place in places
    }


def _groups(table: Table, numeric: list[int]) -> dict[str, dict[int, Field]] | None:
    """The fields of each security, where the header names both."""
    rows = table.merged_rows
    for fields in rows:
        roles = [role_of(fields[place]) for place in numeric]
        if sum(map(bool, roles)) <= len(roles) / 2 or not {*VALUE_ROLES, *EXTRA_ROLES} & {*roles}:
            continue
        repeated = len({fields[place] for place in numeric}) < len(numeric)
        for owners in rows:
            labelled = role_of(owners[table.date_at]) in ("ticker", "code")
            pairs = {(owners[place], fields[place]) for place in numeric if owners[place]}
            unknown = sum(not field_of(owners[place]) for place in numeric) > len(numeric) / 2
            if (repeated or labelled) and len(pairs) == len(numeric) and unknown:
                return _grouped({p: (owners[p], field_of(fields[p]) or UNKNOWN) for p in numeric})
    for row in (table.header, *table.header_rows):
        splits = {
            place: found
            for place in numeric
            if not field_of(row[place]) and (found := split_header(row[place]))
        }
        typed = any(re.search(r" - |\(\w+\)", row[place]) for place in splits)
        # T Rowe Price and Open Text are names: a real pattern repeats a security or a field.
        repeats = any(len(set(parts)) < len(splits) for parts in zip(*splits.values(), strict=True))
        if typed or (repeats and len(splits) > len(numeric) / 2):
            names = table.header if table.header is not row else table.names
            plain = {place: (names[place], Field("close", 0)) for place in numeric}
            return _grouped(plain | splits)
    return None


def _grouped(columns: dict[int, tuple[str, Field]]) -> dict[str, dict[int, Field]]:
    groups: dict[str, dict[int, Field]] = {}
    for place, (owner, found) in columns.items():
        if not owner.startswith("#"):  # Datastream's #ERROR
            groups.setdefault(owner, {})[place] = found
    return groups


def _is_one_security(
    table: Table, numeric: list[int], names_at: int | None, reading: Reading
) -> bool:
    roles = [role_of(table.header[place]) for place in numeric]
    if reading.given("value_column") or (len(numeric) == 1 and not table.header[numeric[0]]):
        return True
    if len(numeric) == 1 and names_at is not None and not benchmark_kind(table.header[numeric[0]]):
        return True
    # OPEN and NAV are tickers too, so one such word among many others proves nothing.
    firms = sum(
        role is None and not benchmark_kind(table.header[place])
        for place, role in zip(numeric, roles, strict=True)
    )
    if set(roles) & set(VALUE_ROLES[:-1]):
        return firms <= 8 * sum(map(bool, roles))
    return "quote" in roles and (not firms or sum(map(bool, roles)) > 2)


def _only_name(table: Table, reading: Reading, among_sheets: bool, in_block: bool) -> str:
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
    elif among_sheets and not _PLAIN_SHEET.fullmatch(key(sheet)):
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


def _wide(table: Table, places: list[int], numeric: list[int], reading: Reading) -> Layout:
    header = table.header
    described = [p for p in numeric if role_of(header[p]) not in (None, "date", *NAME_ROLES)]
    if reading.given("value_column") == EVERY_COLUMN:
        described = []
    elif len(described) < 3 or len(described) < len(numeric) / 2:
        # LOW and VOL may be tickers.
        described = [
            place for place in described if not re.fullmatch("(?i)[a-z]{1,4}", header[place])
        ]
    if "year" in (words := [key(header[place]) for place in numeric]):
        described += [p for p, word in zip(numeric, words, strict=True) if word in DATE_PARTS]
    unnamed = [place for place in numeric if any(header) and not header[place]]
    errors = [place for place in numeric if header[place].startswith("#")]
    series = sorted(set(numeric) - {*described, *unnamed, *errors})
    if not series:
        raise NoTable(
            f"{reading.place} has no column of prices or returns, only "
            f"{first_few(table.names[place] for place in numeric)}. Export the closing price too."
        )
    layout = Layout({table.names[place]: place for place in series}, wide=True)
    if len(series) == 1:
        if not benchmark_kind(name := table.names[series[0]]):
            layout.values = {reading.given("security") or name: series[0]}
            reading.choose("security", next(iter(layout.values)), {}, "from the header")
        for place in described:
            if (found := field_of(header[place])) and found.role in EXTRA_ROLES:
                layout.others[found.role] = dict.fromkeys(layout.values, place)
                layout.scales[place] = found.scale
    if twice := [
        name for name, count in Counter(header[p] for p in series).items() if count > 1 and name
    ]:
        reading.warn(
            f"several columns are called {twice[0]!r}; later ones have their number added."
        )
    if unused := set(places) - {*series, *layout.scales}:
        reading.note(f"not used: {first_few(table.names[place] for place in sorted(unused))}.")
    layout.aliases = _header_aliases(table, layout.values)
    topic = topic_of(table.grid.sheet) or topic_of(PurePath(table.grid.file).stem)
    if topic and topic.role in EXTRA_ROLES:
        reading.note(f"by its name, the table holds {topic.role.replace('_', ' ')}.")
        return Layout(others={topic.role: layout.values})
    return layout


def _from_groups(
    table: Table, groups: dict[str, dict[int, Field]], reading: Reading, several: bool
) -> Layout:
    layout = Layout()
    given = reading.given("value_column")
    kind = reading.given("values", VALUES)
    wanted = VALUE_ROLES if kind is None else PRICE_ROLES if kind == "prices" else RETURN_ROLES
    menu: dict[str, str] = {}
    roles: Counter[str] = Counter()
    for owner, fields in groups.items():
        if len(groups) == 1 and len(fields) > 1:
            layout.benchmarks = {
                table.names[place]: place
                for place, found in fields.items()
                if found is UNKNOWN and benchmark_kind(table.header[place])
            }
        own = {p: f for p, f in fields.items() if p not in layout.benchmarks.values()} or fields
        labels = {place: _label(table, place, owner, len(groups)) for place in own}
        menu |= {label: label for label in labels.values()}
        usable = [place for place in own if _has_values(table, place)] or list(own)
        ranked = sorted(
            (place for place in usable if own[place].role in VALUE_ROLES),
            key=lambda p: (own[p].role not in wanted, VALUE_ROLES.index(own[p].role), own[p].rank),
        )
        unknown = [place for place in own if own[place] is UNKNOWN]
        if given:
            ranked = [place for place in own if key(labels[place]) == key(given)]
        elif not ranked and len(unknown) > 1:
            raise reading.question(
                "no column is named like a price or a return.", "value_column", menu
            )
        for place in (ranked or ([] if given else unknown))[:1]:
            layout.values[owner] = place
            roles[own[place].role] += 1
            chosen = labels[place]
        for place in sorted(usable, key=lambda place: -own[place].rank):
            layout.others.setdefault(own[place].role, {})[owner] = place
            layout.scales[place] = own[place].scale
    if given and not layout.values:
        raise reading.question(
            f"there is no column of numbers called {given!r}.", "value_column", menu
        )
    if not layout.values:
        if not set(layout.others) & set(EXTRA_ROLES):
            raise NoTable(
                f"{reading.place} has no prices or returns. Export the closing price too."
            )
        return layout
    layout.role = roles.most_common(1)[0][0]
    layout.wide = len(groups) > 1 and len(roles) > 1
    if len(menu) > 1:
        if not several and len(groups) == 1:
            menu[EVERY_COLUMN] = "every column is a security"
        why = "returns are best, then adjusted prices, then closes"
        reading.choose("value_column", chosen, menu, why)
        reading.note(f"the values are taken from {chosen!r}.")
    if len(groups) == 1 and (unused := [p for p in unknown if p not in layout.values.values()]):
        reading.note(f"not used: {first_few(table.names[place] for place in unused)}.")
    return layout


def _has_values(table: Table, place: int) -> bool:
    return not all(map(is_missing, spread(table.columns[place], 500)))


def _label(table: Table, place: int, owner: str, groups: int) -> str:
    """The name of a field, without that of its security."""
    if groups == 1:
        return table.names[place]
    cells = [row[place].replace(owner, "", 1).strip(" -_.:|(),'") for row in table.merged_rows]
    return next(filter(field_of, cells), next(filter(None, cells), "price"))
