"""Changes to a table of events. Each returns a new table, and keeps its `attrs`."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from evwidgets.core.inputs.names import NameIndex, as_name
from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import counted
from evwidgets.data.events import typed

# Holds what was typed for a date that could not be read, until it is mended.
AS_TYPED = "date as typed"
FIXED = ("security", "date")
MOST_ROWS = 1_000_000


def no_events() -> pd.DataFrame:
    return pd.DataFrame({"security": pd.Series(dtype=TEXT), "date": pd.Series(dtype="M8[us]")})


def on_dates(securities: Sequence[str], dates: Sequence[pd.Timestamp]) -> pd.DataFrame:
    _require_room(len(securities) * len(dates))
    pairs = pd.MultiIndex.from_product([dates, securities], names=["date", "security"])
    return pairs.to_frame(index=False)[list(FIXED)].astype({"security": TEXT, "date": "M8[us]"})


def appended(events: pd.DataFrame | None, more: pd.DataFrame) -> pd.DataFrame:
    if events is None or (events.empty and events.shape[1] == len(FIXED)):
        return more
    joined = with_rows(events, len(more))
    for name, values in more.items():
        if name not in joined:
            joined[name] = values.set_axis(joined.index[len(events) :]).reindex(joined.index)
        else:
            joined[name] = _replaced(joined[name], range(len(events), len(joined)), list(values))
    notes = [*events.attrs.get("notes", ()), *more.attrs.get("notes", ())]
    return _like(events, joined, notes=tuple(dict.fromkeys(notes)))


def with_rows(events: pd.DataFrame, count: int) -> pd.DataFrame:
    """Empty ones at the end. A named index becomes a column, so that it is not lost."""
    _require_room(len(events) + count)
    named = all(name is not None and name not in events for name in events.index.names)
    table = events.reset_index(drop=not named)
    # Whole numbers stay whole beside a gap, or the code 2330 would become 2330.0.
    whole = {name: "Int64" for name, kind in table.dtypes.items() if kind == np.int64}
    return _like(events, table.astype(whole).reindex(range(len(table) + count)))


def without_rows(events: pd.DataFrame, rows: Iterable[int]) -> pd.DataFrame:
    table = events[~np.isin(np.arange(len(events)), list(rows))]
    numbered = isinstance(events.index, pd.RangeIndex)
    return _like(events, _tidied(table.reset_index(drop=True) if numbered else table))


def with_cells(events: pd.DataFrame, column: object, texts: Mapping[int, str]) -> pd.DataFrame:
    """`texts` are typed into these rows of one column, and take on its type."""
    table, cells = events.copy(), events[column]
    rows, words = list(texts), [text.strip() for text in texts.values()]
    values: Sequence[object]
    if column == "date":
        values = typed.dates_in(words)
        unread = [word if word and date is None else None for word, date in zip(words, values)]  # noqa: B905
        before = table.get(AS_TYPED, pd.Series(None, table.index, dtype=TEXT))
        table[AS_TYPED] = _replaced(before, rows, unread)
    else:
        values = _values(cells, rows, words)
    table[column] = _replaced(cells, rows, values)
    return _like(events, _tidied(table))


def _values(cells: pd.Series, rows: list[int], words: list[str]) -> Sequence[object]:
    filled = [word for word in words if word]
    is_new = not cells[~np.isin(np.arange(len(cells)), rows)].notna().any()
    numbers = [typed.number_in(word) for word in filled]
    found: Sequence[object] = filled
    if cells.name == "security" or not filled:
        pass
    elif is_new:
        dates = typed.dates_in(filled)
        found = numbers if None not in numbers else dates if None not in dates else filled
    elif cells.dtype.kind == "M":
        found = typed.required_dates(filled)
    elif cells.dtype.kind in "iuf":
        if None in numbers:
            raise InputError(
                f"The column {cells.name} holds numbers, and {filled[numbers.index(None)]!r} is "
                "none. Write it like 1500 or -2.5, or leave the cell empty."
            )
        found = numbers
    elif pd.api.types.infer_dtype(cells) == "boolean":
        found = [{"true": True, "false": False}.get(word.casefold(), word) for word in filled]
    remaining = iter(found)
    return [next(remaining) if word else None for word in words]


def _replaced(cells: pd.Series, rows: Iterable[int], values: Sequence[object]) -> pd.Series:
    """With the narrowest type that holds the old cells and the new."""
    mixed = cells.astype(object).to_numpy(copy=True)
    for row, value in zip(rows, values, strict=True):
        mixed[row] = value
    present = ~pd.isna(mixed)
    mixed[~present] = None
    result, kind = pd.Series(mixed, cells.index, object), pd.api.types.infer_dtype(mixed[present])
    if isinstance(cells.dtype, pd.CategoricalDtype):
        known = dict.fromkeys([*cells.cat.categories, *mixed[present]])
        return result.astype(pd.CategoricalDtype(list(known), cells.cat.ordered))
    if cells.name in ("security", AS_TYPED):
        return result.map(as_name, na_action="ignore").astype(TEXT)
    if cells.name == "date" or kind == "datetime":
        clock = result.map(lambda date: date.replace(tzinfo=None), na_action="ignore")
        return pd.to_datetime(clock).dt.as_unit("us")
    if kind in ("integer", "floating", "mixed-integer-float"):
        numbers = result.astype(float)
        whole = cells.dtype.kind in "iu" and (numbers.dropna() % 1 == 0).all()
        whole = whole and not (numbers.abs() > 2**62).any()
        return result.astype("int64" if present.all() else "Int64") if whole else numbers
    if kind == "boolean":
        return result.astype(bool if present.all() else "boolean")
    return result.map(typed.as_text, na_action="ignore").astype(TEXT)


def as_numbers_if_possible(events: pd.DataFrame, column: object) -> pd.DataFrame:
    """For a column that was text only because of the cell that was just mended."""
    texts = [typed.as_text(cell) for cell in events[column]]
    numbers = [typed.number_in(text) if text else np.nan for text in texts]
    if None in numbers or not any(texts):
        return events
    table = events.copy()
    table[column] = np.array(numbers, dtype=float)
    return table


def with_column(events: pd.DataFrame, name: str) -> pd.DataFrame:
    table = events.copy()
    table[_free_name(events, name)] = pd.Series(None, events.index, dtype=TEXT)
    return table


def renamed(events: pd.DataFrame, old: object, new: str) -> pd.DataFrame:
    _require_own(old)
    name = _free_name(events.drop(columns=[old]), new)
    table = _like(events, events.rename(columns={old: name}))
    if isinstance(kinds := events.attrs.get("identifiers"), Mapping):
        table.attrs["identifiers"] = {name if key == old else key: kinds[key] for key in kinds}
    return table


def without_column(events: pd.DataFrame, name: object) -> pd.DataFrame:
    _require_own(name)
    return _like(events, events.drop(columns=[name]))


def joined(
    events: pd.DataFrame,
    other: pd.DataFrame,
    security: str,
    date: str | None = None,
    names: NameIndex | None = None,
) -> tuple[pd.DataFrame, str]:
    """The events with `other`'s further columns, and a sentence on how many found a row.

    `security` and `date` are columns of `other`. `names` lets a series' other names match.
    """
    known = NameIndex(map(as_name, events["security"].dropna().unique()))

    def keys(securities: pd.Series, dates: pd.Series | None) -> pd.DataFrame:
        same = {
            name: (names and names.find(name)) or known.find(name) or as_name(name)
            for name in securities.dropna().unique()
        }
        found = pd.DataFrame({"security": securities.map(same).astype(object).to_numpy()})
        if dates is None:
            return found
        return found.assign(
            date=pd.DatetimeIndex(dates).tz_localize(None).normalize().as_unit("us")
        )

    further = other.drop(columns=[security] if date is None else [security, date])
    if not further.shape[1]:
        raise InputError("The file has no further column to join. Choose another file.")
    if date is not None and other[date].dtype.kind != "M":
        raise InputError(f"The column {date} holds no dates. Choose another, or none.")
    theirs = keys(other[security], None if date is None else other[date])
    ours = keys(events["security"], None if date is None else events["date"])
    wanted = pd.MultiIndex.from_frame(theirs).isin(pd.MultiIndex.from_frame(ours.dropna()))
    further = further.reset_index(drop=True)
    wanted &= ~pd.concat([theirs, further], axis=1, ignore_index=True).duplicated().to_numpy()
    theirs, further = theirs[wanted], further[wanted].reset_index(drop=True)
    if theirs.empty:
        raise InputError("No row of the file matches an event. Check the columns to match on.")
    if (twice := theirs.duplicated()).any():
        key = " on ".join(map(typed.as_text, theirs[twice].iloc[0]))
        remedy = "Keep one of them" if date else "Match on a date too, or keep one of them"
        raise InputError(f"The file has rows for {key} that differ. {remedy}.")
    rows = pd.MultiIndex.from_frame(theirs).get_indexer(pd.MultiIndex.from_frame(ours))
    table = events.copy()
    for name, values in further.reindex(rows).set_axis(events.index).items():
        label, number = name, 1
        while label in table or label == AS_TYPED:
            label = f"{name} ({(number := number + 1)})"
        table[label] = values
    found = int((rows >= 0).sum())
    return table, (
        f"Joined {counted(further.shape[1], 'column')}: {found:,} of "
        f"{counted(len(events), 'event')} found a row."
    )


def _free_name(events: pd.DataFrame, name: str) -> str:
    name = " ".join(name.split())
    if not name:
        raise InputError("The column needs a name. Type one.")
    if name.casefold() in {AS_TYPED, *(str(column).casefold() for column in events)}:
        raise InputError(f"There is a column called {name} already. Choose another name.")
    return name


def _require_own(column: object) -> None:
    if column in FIXED:
        raise InputError(f"Every event needs a {column}, so that column stays as it is.")


def _require_room(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"That makes {rows:,} events, and the limit is {MOST_ROWS:,}. Add fewer.")


def _tidied(table: pd.DataFrame) -> pd.DataFrame:
    unused = AS_TYPED in table and table[AS_TYPED].isna().all()
    return table.drop(columns=AS_TYPED) if unused else table


def _like(events: pd.DataFrame, table: pd.DataFrame, **attrs: object) -> pd.DataFrame:
    table.attrs = {**events.attrs, **attrs}
    return table
