"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evwidgets.core.support.types import Floats, Ints
from evwidgets.data.parsing.cells import Column, distinct, spread, tidy
from evwidgets.data.reading import Reading

DECIMALS = {".": "point, as in 1,234.5", ",": "comma, as in 1.234,5"}

# Single letters are the codes of CRSP, SAS and Stata.
_MISSING = re.compile(
    r"|[-–—.?*]+|\.?[a-z]|n[./]?[adm]\.?|nan|nat|null|none|nil|missing|<na>|#.*|\$\$er.*|@na", re.I
)
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[€£¥₩₹₽₺元円]|zł|kr\.?"
    r"|USD|EUR|GB[PXp]|JPY|CHF|CNY|RMB|HKD|[TN]WD|NTD|[CA][AU]D|[SND][EOK]K|PLN|INR|KRW|BRL)"
)
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?{_CURRENCY}? ?(?P<inner>[-+(])?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ’]*\d)?\.?)(?P<power>[eE][-+]?\d+)? ?(?P<size>[KMBT](?![A-Z]))?"
    rf"(?P<close>\))? ?(?P<percent>%|pct|percent)? ?{_CURRENCY}?(?P<after>[-)])?"
)
_STYLES = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d\d)*(,\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?"),
}
_PLAIN = {".": r"^-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$", ",": r"^-?\d+(,\d+)?$"}
_SIZES = {"K": 1e3, "M": 1e6, "B": 1e9, "T": 1e12}


@dataclass(frozen=True)
class Numbers:
    """`values` are as written: 5% is 5. `unreadable` are rows that hold other text."""

    values: Floats
    percent: Ints
    unreadable: Ints


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_letter(cell: str) -> bool:
    """A code for a missing value among numbers, but a ticker or a grade among its like."""
    return len(cell) == 1 and cell.isalpha()


def _match(cell: str) -> re.Match[str] | None:
    if not cell.isascii():
        cell = re.sub("[−–‐‑]", "-", unicodedata.normalize("NFKC", tidy(cell)))
    return _DRESSED.fullmatch(cell.strip("\"' "))


def _readings(match: re.Match[str] | None) -> dict[str, float]:
    """The value under each decimal mark that can explain the cell."""
    if match is None:
        return {}
    digits = re.sub(r"['’ ](?=\d{3}(?!\d))", "", match["digits"])
    ends = f"{match['close'] or ''}{match['after'] or ''}"
    bracketed = bool(match["open"] or match["inner"] == "(")
    if bracketed != (")" in ends):
        return {}
    sign = -1 if bracketed or "-" in (match["sign"], match["inner"], match["after"]) else 1
    found = {}
    for mark, thousands in (".,", ",."):
        if _STYLES[mark].fullmatch(digits) and not (match["power"] and thousands in digits):
            plain = digits.replace(thousands, "").replace(",", ".") + (match["power"] or "")
            found[mark] = sign * float(plain) * _SIZES.get(match["size"], 1)
    return found


def is_number(cell: str) -> bool:
    return bool(_readings(_match(cell)))


def holds_numbers(column: Column) -> bool:
    """Whether most of the cells that say anything are numbers."""
    if pa.types.is_floating(column.type):
        return True
    for count in (12, 2000):
        cells = [cell for cell in set(spread(column, count)) if not is_missing(cell)]
        numbers = sum(map(is_number, cells))
        if numbers >= 6 and numbers == len(cells):
            return True
    return numbers > len(cells) / 2 or not (cells or any(map(is_letter, spread(column, 50))))


def filled_share(column: Column) -> float:
    """About how many of the cells say anything."""
    cells = spread(column, 500)
    said = sum(is_letter(cell) or not is_missing(cell) for cell in cells)
    return said / max(min(len(column), 500), 1)


def _evidence(cells: list[str]) -> dict[str, str]:
    """For each mark, a cell that only it explains; under "?", one that they read differently."""
    found: dict[str, str] = {}
    for cell in cells:
        readings = _readings(_match(cell)) if "." in cell or "," in cell else {}
        if len(readings) == 1:
            found.setdefault(next(iter(readings)), cell)
        elif len(set(readings.values())) == 2:
            found.setdefault("?", cell)
    return found


def decimal_mark(columns: list[Column], separator: str, reading: Reading) -> str:
    """The mark for the cells that do not show it themselves, such as 1,234."""
    if given := reading.given("decimal", DECIMALS):
        reading.choose("decimal", given, DECIMALS, "")
        return given
    texts = [column for column in columns if not pa.types.is_floating(column.type)][:200]
    samples = [spread(column, max(6000 // len(texts), 30)) for column in texts]
    found = [_evidence(cells) for cells in samples]
    commas, points, unclear = ([each[mark] for each in found if mark in each] for mark in ",.?")
    if len(commas) > len(points):
        reading.choose("decimal", ",", DECIMALS, f"as {commas[0]!r} shows")
        reading.note(f"numbers have a decimal comma, as {commas[0]!r} shows.")
        return ","
    if unclear and not points:
        for cells, each in zip(samples, found, strict=True):
            # A column of nothing but 12.345 gives the same returns either way.
            could_be_decimal = separator == ";" or len(cells) < 20
            doubtful = "?" in each and (
                ("," in each["?"] and could_be_decimal) or any(map(str.isdigit, cells))
            )
            if doubtful and separator != ",":
                raise reading.question(
                    f"{each['?']!r} may have a decimal mark or a thousands mark, and no other "
                    "number shows which.",
                    "decimal",
                    DECIMALS,
                )
        reading.choose("decimal", ".", DECIMALS, f"the usual reading of {unclear[0]!r}")
        if "," in unclear[0]:
            reading.note(f"the comma in {unclear[0]!r} is read as a thousands mark.")
    return "."


def parse_numbers(
    column: Column, mark: str, *, sizes: bool = False, _settled: bool = False
) -> Numbers:
    """With `sizes`, 39.48M is a number."""
    none = np.empty(0, dtype=np.intp)
    if pa.types.is_floating(column.type):
        values = column.to_numpy(zero_copy_only=False, writable=True)
        return _finite(values, none, none)
    filled = pc.not_equal(column, "")
    if mark == ".":
        try:
            return _finite(_floats(column, filled), none, none)
        except pa.ArrowInvalid:
            pass
    plain = pc.match_substring_regex(column, _PLAIN[mark])
    rows = np.flatnonzero(pc.and_not(filled, plain).to_numpy(zero_copy_only=False))
    positions, cells = distinct(column.take(rows))
    other = "," if mark == "." else "."
    shown = {} if _settled else _evidence(cells[:500])
    if other in shown and mark not in shown and mark not in _evidence(spread(column, 500)):
        # This column is written in the other style than the rest of its table.
        return parse_numbers(column, other, sizes=sizes, _settled=True)
    values = _floats(pc.replace_substring(column, ",", ".") if mark == "," else column, plain)
    parsed = np.full(len(cells), np.nan)
    percent, unreadable = np.zeros((2, len(cells)), dtype=bool)
    for place, cell in enumerate(cells):
        match = _match(cell)
        if match and (readings := _readings(match)) and (sizes or not match["size"]):
            parsed[place] = readings.get(mark, readings.get(other))
            percent[place] = bool(match["percent"])
        else:
            unreadable[place] = not is_missing(cell)
    values[rows] = parsed[positions]
    return _finite(values, rows[percent[positions]], rows[unreadable[positions]])


def _floats(column: Column, usable: pa.Array) -> Floats:
    # Not if_else, which corrupts a slice of strings before pyarrow 24 (Arrow issue 49410).
    values = np.full(len(column), np.nan)
    floats = column.filter(usable).cast(pa.float64())
    values[usable.to_numpy(zero_copy_only=False)] = floats.to_numpy(zero_copy_only=False)
    return values


def _finite(values: Floats, percent: Ints, unreadable: Ints) -> Numbers:
    infinite = np.flatnonzero(np.isinf(values))
    values[infinite] = np.nan
    return Numbers(values, percent, np.union1d(unreadable, infinite))
