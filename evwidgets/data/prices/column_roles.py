"""Which column of a price table holds what, and for which security.

A table is long (a column names the security), has a group of fields for each security (one
group in a vendor's file of one security), or is wide (one column for each security).
"""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from evwidgets.core.support.formatting import first_few
from evwidgets.data.parsing.cells import distinct, is_filled, spread
from evwidgets.data.parsing.numbers import filled_share, holds_numbers, is_missing
from evwidgets.data.parsing.table import Table
from evwidgets.data.parsing.vocabulary import (
    COUNTRY,
    EXTRA_ROLES,
    FACTOR_KINDS,
    NAME_ROLES,
    PRICE_ROLES,
    RATE_KINDS,
    RETURN_ROLES,
    VALUE_ROLES,
    Field,
    benchmark_kind,
    date_part,
    date_rank,
    field_of,
    key,
    role_of,
    spelled_header,
    split_header,
    topic_of,
)
from evwidgets.data.prices.naming import header_aliases, name_columns, only_name, title_aliases
from evwidgets.data.prices.units import AMOUNTS, VALUES
from evwidgets.data.reading import EVERY, NoTable, Reading

UNKNOWN = Field("", 0)
_RATE = re.compile(r"(interest|short|bill|policy|deposit)?(rate|yield)(pct)?")
Places = dict[str, int]
"""The column of each security. In a long table, the only key is ""."""


@dataclass
class Layout:
    """keyed: the values are factors or rates, with a series for each country in `names_at`."""

    values: Places = field(default_factory=dict)
    role: str = ""
    wide: bool = False
    others: dict[str, Places] = field(default_factory=dict)
    scales: dict[int, float] = field(default_factory=dict)
    names_at: int | None = None
    alias_columns: list[int] = field(default_factory=list)
    benchmarks: Places = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    keyed: bool = False
    menu: dict[str, str] = field(default_factory=dict)  # what `value_column` may be
    labels: dict[int, str] = field(default_factory=dict)


def find_layout(table: Table, reading: Reading, *, in_block: bool) -> Layout:
    layout = _layout(table, reading, in_block)
    if (amount := reading.given("values", VALUES)) in AMOUNTS and layout.values:
        reading.choose("values", amount, VALUES, "")
        own = None if reading.given("value_column") else layout.others.get(amount)
        return replace(layout, values={}, others={amount: own or layout.values}, menu={})
    return layout


def _layout(table: Table, reading: Reading, in_block: bool) -> Layout:
    places = [
        place
        for place, column in enumerate(table.columns)
        if place != table.date_at and is_filled(column).any() and not _is_row_number(table, place)
    ]
    numeric = [place for place in places if holds_numbers(table.columns[place])]
    names_at, alias_columns = name_columns(table, places, numeric, reading)
    dates = [place for place in table.date_options if date_rank(table.header[place]) is not None]
    parts = {place: date_part(table.header[place]) for place in numeric[:60]}
    dates += [place for place, part in parts.items() if part and "year" in parts.values()]
    numeric = [place for place in numeric if place not in {names_at, *alias_columns, *dates}]
    if not numeric:
        raise NoTable(
            f"{reading.place} has dates but no column of prices or returns. If it lists events, "
            "give it as the events file."
        )
    several = names_at is not None and len(set(distinct(table.columns[names_at])[1]) - {""}) > 1
    if several and names_at is not None and (keyed := _keyed(table, numeric, names_at, reading)):
        return Layout(keyed, wide=True, names_at=names_at, keyed=True)
    if reading.given("value_column") == EVERY and not several:
        groups = None
    elif several:
        groups = {"": _fields(table, numeric)}
    else:
        groups = _groups(table, numeric)
        if groups is None and _is_one_security(table, numeric, names_at, reading):
            owner = ""
            if names_at is None or reading.given("security"):
                names_at, owner = None, only_name(table, reading, in_block)
            groups = {owner: _fields(table, numeric)}
    if not several and (groups is None or len(groups) > 1):
        _report_empty(table, places, reading)
    if groups is None:
        return _wide(table, places, numeric, reading)
    layout = _from_groups(table, groups, reading, several)
    layout.names_at = names_at if "" in groups else None
    if layout.names_at is not None:
        layout.alias_columns = alias_columns
        for place in places:
            if role_of(table.header[place]) == "issue":
                layout.others["issue"] = {"": place}
        return layout
    layout.aliases = header_aliases(table, layout.values)
    if len(groups) == 1:
        (name,) = groups
        layout.aliases |= dict.fromkeys([name.split("_")[0], *title_aliases(table)], name)
        header = table.header[layout.values[name]] if layout.values else ""
        if benchmark_kind(header) in RATE_KINDS and not reading.given("security"):
            layout.values = {header: layout.values[name]}
    return layout


def _keyed(table: Table, numeric: list[int], names_at: int, reading: Reading) -> Places:
    """The columns of a long file of factors or rates, which has a row for each country and date."""
    by_country = bool(COUNTRY.fullmatch(key(table.header[names_at])))
    kinds = {place: benchmark_kind(table.header[place]) for place in numeric}
    if by_country:
        kinds |= {p: "risk_free" for p in numeric if _RATE.fullmatch(key(table.header[p]))}
    found = {table.names[place]: place for place, kind in kinds.items() if kind}
    own = any(role_of(table.header[place]) in VALUE_ROLES for place in numeric)
    others = [table.names[place] for place, kind in kinds.items() if not kind]
    few = len(table.columns[names_at].unique()) <= 300
    factors = sum(kind in (*FACTOR_KINDS, *RATE_KINDS) for kind in kinds.values())
    of_firms = role_of(table.header[names_at]) in NAME_ROLES and len(others) > 0 and factors < 3
    if own or of_firms or not few or not (by_country or factors) or reading.given("value_column"):
        return {}
    if found and others:
        reading.note(f"not used: {first_few(others)}.")
    return found


def _report_empty(table: Table, filled: list[int], reading: Reading) -> None:
    """A series that a vendor could not deliver has a header, or an error in its place."""
    lost, used = [], {*filled, table.date_at}
    for place, name in enumerate(table.header):
        if name.startswith("#"):
            cells = (row[place] for row in table.header_rows)
            lost.append(next((c for c in cells if c and c[0] != "#"), f"column {place + 1}"))
        elif name and place not in used and not _is_row_number(table, place):
            owners = [row[place] for row in table.merged_rows if not field_of(row[place])]
            lost += list(filter(None, owners))[:1] if field_of(name) else [name]
    named = {row[place] for row in table.merged_rows for place in filled}
    if lost := [name for name in dict.fromkeys(lost) if name not in named or "#ERROR" in named]:
        reading.warn(f"left out, having no values: {first_few(lost)}.")


def _is_row_number(table: Table, place: int) -> bool:
    """Data frames are often saved with their row numbers."""
    if place or key(table.header[0]) not in ("", "index", "unnamed0", "no", "x", "obs"):
        return False
    cells = spread(table.columns[0][:20], 20)
    return all(map(str.isdigit, cells)) and len(set(cells)) == len(cells) and table.date_at > 0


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
        typed = any(
            re.search(r" - |\(\w+\)", row[place]) or spelled_header(row[place]) for place in splits
        )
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
    if "volume" in roles and all(roles):
        return True
    return "quote" in roles and (not firms or sum(map(bool, roles)) > 2)


def _wide(table: Table, places: list[int], numeric: list[int], reading: Reading) -> Layout:
    header = table.header
    described = [p for p in numeric if role_of(header[p]) not in (None, "date", *NAME_ROLES)]
    if reading.given("value_column") == EVERY:
        described = []
    elif len(described) < 3 or len(described) < len(numeric) / 2:
        # LOW and VOL may be tickers.
        described = [
            place for place in described if not re.fullmatch("(?i)[a-z]{1,4}", header[place])
        ]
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
    layout.aliases = header_aliases(table, layout.values)
    topic = topic_of(table.grid.sheet) or topic_of(PurePath(table.grid.file).stem)
    if topic and topic.role in EXTRA_ROLES and not reading.given("values"):
        if topic.role in AMOUNTS:
            reading.choose("values", topic.role, VALUES, "by the table's name")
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
        ranked = _full_ones(table, ranked, labels, None if given else reading)
        unknown = [place for place in own if own[place] is UNKNOWN]
        if given:
            ranked = [place for place in own if key(labels[place]) == key(given)]
        elif not ranked and len(unknown) > 1:
            raise reading.question(
                "no column is named like a price or a return.", "value_column", menu
            )
        if given and ranked and own[ranked[0]].role in AMOUNTS and not kind:
            layout.menu = menu
            reading.choose("value_column", labels[ranked[0]], menu, "")
            layout.others.setdefault(own[ranked[0]].role, {})[owner] = ranked[0]
            continue
        layout.labels |= labels
        for place in (ranked or ([] if given else unknown))[:1]:
            layout.values[owner] = place
            roles[own[place].role] += 1
        for place in sorted(usable, key=lambda place: -own[place].rank):
            layout.others.setdefault(own[place].role, {})[owner] = place
            layout.scales[place] = own[place].scale
    if given and not layout.values and not layout.menu:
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
        every = {} if several or len(groups) > 1 else {EVERY: "every column is a security"}
        layout.menu = menu | every
    if lacking := [owner for owner in groups if owner not in layout.values]:
        reading.warn(f"left out, having no prices or returns: {first_few(lacking)}.")
    if len(groups) == 1 and (unused := [p for p in unknown if p not in layout.values.values()]):
        reading.note(f"not used: {first_few(table.names[place] for place in unused)}.")
    return layout


def _full_ones(
    table: Table, ranked: list[int], labels: dict[int, str], reading: Reading | None
) -> list[int]:
    """A nearly empty column does not beat a full one, whatever its name."""
    if len(ranked) < 2 or reading is None:
        return ranked
    shares = {place: filled_share(table.columns[place]) for place in ranked}
    most = max(shares.values())
    full = [place for place in ranked if shares[place] >= most / 2]
    if full[0] != ranked[0]:
        reading.warn(f"{labels[ranked[0]]!r} is not used, being mostly empty.")
    elif shares[full[0]] < 0.8 * most and len(table.columns[0]) > 20:
        fuller = labels[max(shares, key=shares.__getitem__)]
        reading.warn(f"{labels[full[0]]!r} is used, though it has gaps that {fuller!r} has not.")
    return full


def _has_values(table: Table, place: int) -> bool:
    return not all(map(is_missing, spread(table.columns[place], 500)))


def _label(table: Table, place: int, owner: str, groups: int) -> str:
    """The name of a field, without that of its security."""
    if groups == 1:
        return table.names[place]
    cells = [row[place].replace(owner, "", 1).strip(" -_.:|(),'") for row in table.merged_rows]
    return next(filter(field_of, cells), next(filter(None, cells), "price"))
