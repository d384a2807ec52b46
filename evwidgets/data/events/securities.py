"""Which columns name the securities of the events. A study uses the one that finds most prices."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Ints
from evwidgets.data.events.columns import holds_dates, with_rows
from evwidgets.data.parsing.cells import Column, as_text, bare_codes, distinct, is_filled, spread
from evwidgets.data.parsing.numbers import filled_share, holds_numbers
from evwidgets.data.parsing.table import Table
from evwidgets.data.parsing.vocabulary import NAME_ROLES, field_of, identifier_kind, key
from evwidgets.data.reading import Reading

BOTH = "both"
_PARTIES = {
    "acquirer": r"acquir(?:[eo]r|ing)s?|bidders?|buyers?|purchaser|acq(?!uir)|收购方|买方|主併",
    "target": r"targets?|tgt|acquiree|标的方?|被收购方|被併|目標",
}
_SHORT = {"n": "name", "manames": "name", "cu": "cusip", "tic": "ticker"}  # SDC's AN, TN and so on
_SAME_AS_NAME = ("", "fullname", "shortname", "issuer", "investors", "企业", "简称")
_WHOSE = re.compile(
    r"^(bloomberg|bbg|yahoo|reuters|eikon|refinitiv|crsp|compustat|local|trading|current"
    r"|historical|official|primary|stock|company|firm|equity)+(?=.)"
)
_ABOUT_EVENT = re.compile(
    r"^event|type$|description|news|headline|title|group|comment|note|summary|action|category"
    r"|detail|sentiment|subject|status|source|time|timing"
)
_ITEM = re.compile(r"[A-Z0-9^][A-Z0-9.\-/:=&]{0,15}( [A-Z]{2})?( Equity)?")
_NO_TICKER = re.compile(
    r"(INC|LTD|CORP|LLC|LP|PLC|S\.?A|N\.?V|AG|SE|CO|THE|USD|EUR|GBP|JPY|CHF|CNY|EQUITY|INDEX)\.?"
)
_LISTED = re.compile(r"(?:.*\()?([A-Za-z]{3,12}) ?: ?([A-Z0-9][\w.]*)\)?")


@dataclass(frozen=True)
class Named:
    """`places` are the columns that name the securities, the likeliest first.

    rows: the row of the given table that each row comes from.
    """

    table: Table
    places: list[int]
    rows: Ints


def name_columns(table: Table) -> list[int]:
    """The columns that are named like a security's, the likeliest first."""
    return _ranked(table, dict(enumerate(table.header)))


def _ranked(table: Table, headers: dict[int, str]) -> list[int]:
    known = {
        place: (NAME_ROLES.index(found.role), found.rank)
        for place, name in headers.items()
        if (found := field_of(name) or field_of(_WHOSE.sub("", key(name))))
        and found.role in NAME_ROLES
        and place != table.date_at
        and is_filled(table.columns[place]).any()
    }
    shares = {place: filled_share(table.columns[place]) for place in known}
    # A column called "code" or "id" is often the event's own number.
    before = {"security": -1, "id": 1, "code": 1, "identifier": 1}

    def order(place: int) -> tuple[bool, int, tuple[int, int]]:
        sparse = shares[place] < max(shares.values()) / 2
        return sparse, before.get(key(headers[place]), 0), known[place]

    return sorted(known, key=order)


def kind_in(header: str) -> str:
    """The kind of identifier, also under a header such as "Target CUSIP"."""
    plain = (_party_of(header) or ("", header))[1]
    return identifier_kind(plain) or identifier_kind(_WHOSE.sub("", key(plain)))


def with_securities(table: Table, reading: Reading) -> Named:
    """With a row for each security, where a row names several."""
    named = Named(table, [], np.arange(len(table.columns[0])))
    if name := reading.given("security"):
        reading.choose("security", name, {}, "")
        return named
    named = _of_deals(named, reading) or replace(named, places=_chosen(table, reading))
    return _with_tickers(_one_a_row(named, reading))


def _chosen(table: Table, reading: Reading) -> list[int]:
    others = [
        place
        for place, column in enumerate(table.columns)
        if place != table.date_at and is_filled(column).any()
    ]
    given = table.given_column("security_column", reading)
    places, why = name_columns(table) if given is None else [given], "by its name"
    words = [key(name) for name in table.header]
    if len(places) > 1 and any(re.match("anndats|fpedats|statpers", word) for word in words):
        # IBES's TICKER is a code of its own, which may be another firm's ticker.
        exact = {"oftic", "cusip", "permno"}.intersection(words[place] for place in places)
        places = [place for place in places if not exact or words[place] != "ticker"]
    places[1:] = [place for place in places[1:] if words[place] not in ("id", "code", "identifier")]
    if not places:
        chosen, why = _unnamed(table, others, reading)
        places = [chosen]
    if len(others) > 1:
        reading.choose("security_column", table.names[places[0]], table.menu(others[:50]), why)
        if key(table.names[places[0]]) != "security":
            unless = ", unless another column finds more prices" if places[1:] else ""
            reading.note(f"the securities are taken from {table.names[places[0]]!r}{unless}.")
    return places


def _unnamed(table: Table, others: list[int], reading: Reading) -> tuple[int, str]:
    others = [place for place in others if not holds_dates(table, place)]
    possible = [place for place in others if not _holds_amounts(table.columns[place])]
    words = [place for place in others if not holds_numbers(table.columns[place])]
    likely = [
        place
        for place in words or (possible if len(others) == 1 else [])
        if not _ABOUT_EVENT.search(key(table.header[place]))
        and np.median(list(map(len, spread(table.columns[place], 50))) or [0]) < 45
    ]
    if not any(table.header) and possible:
        cells = distinct(table.columns[others[0]][:50])[1]
        codes = all(re.fullmatch(r"\d{4,6}", cell) for cell in cells)
        return (others if codes else likely or possible)[0], "it comes first"
    if len(likely) == len(others) == 1:
        return others[0], "it is the only other column"
    if not likely:
        raise reading.question(
            "no column names the securities. If this is a file of prices, give it as such; "
            "if all events concern one security, name it.",
            "security",
            {},
        )
    raise reading.question(
        "no column is named like a security's. Choose one, or name the security of all events.",
        "security_column",
        table.menu([*likely, *others]),
        also="security",
    )


def _holds_amounts(column: Column) -> bool:
    """Numbers with a sign or a fraction, such as surprises, are no codes."""
    cells = bare_codes(spread(column, 50))
    return holds_numbers(column) and not all(re.fullmatch(r"\d+|.*[^\W\d].*", c) for c in cells)


def _party_of(header: str) -> tuple[str, str] | None:
    """The party to a deal that a header is about, and the header without it."""
    word = key(header)
    if word == "mastercusip":
        return "target", "cusip"
    if short := re.fullmatch(
        r"([at])(n|name|manames|cu|cusip|tic|ticker|sedol|permno|gvkey)", word
    ):
        return "acquirer" if short[1] == "a" else "target", _SHORT.get(short[2], short[2])
    for party, words in _PARTIES.items():
        if found := re.fullmatch(f"(?:{words})(.*)|(.*?)(?:of)?(?:{words})", word):
            rest = found[1] or found[2] or ""
            return party, "name" if rest in _SAME_AS_NAME else rest
    return None


def _sides(table: Table) -> dict[str, list[int]]:
    """Each party's columns, if the table lists deals."""
    parties = {p: found for p, name in enumerate(table.header) if (found := _party_of(name))}
    sides = {
        party: _ranked(table, {p: rest for p, (own, rest) in parties.items() if own == party})
        for party in _PARTIES
    }
    plain = [p for p in name_columns(table) if key(table.header[p]) not in ("id", "code")]
    kinds = {party: {kind_in(table.header[p]) for p in own} for party, own in sides.items()}
    for party, other in (("acquirer", "target"), ("target", "acquirer")):
        # Beside the target's CUSIP, a column called just CUSIP is the acquirer's.
        lacking = kinds[other] - kinds[party] - {"name", ""}
        if any(kind_in(table.header[place]) in lacking for place in plain):
            return sides | {party: [*plain, *sides[party]]}
    if not all(sides.values()):
        # Numbers under "Target" alone are prices.
        sides = {
            party: [
                p for p in own if parties[p][1] != "name" or not holds_numbers(table.columns[p])
            ]
            for party, own in sides.items()
        }
    return {} if plain else {party: places for party, places in sides.items() if places}


def _of_deals(named: Named, reading: Reading) -> Named | None:
    table = named.table
    if not (sides := _sides(table)):
        return None
    menu = {table.names[places[0]]: f"the {party}" for party, places in sides.items()}
    menu |= {BOTH: "both, with a row for each"} if len(sides) > 1 else {}
    given = reading.given("security_column")
    if given is None and len(sides) > 1:
        problem = "this is a list of deals. Is the acquirer or the target to be studied?"
        raise reading.question(problem, "security_column", menu)
    if given and key(given) == BOTH and BOTH in menu:
        reading.choose("security_column", BOTH, menu, "")
        return _both(named, sides, reading)
    for party, places in sides.items():
        name = table.names[places[0]]
        if given is None or key(given) == key(name) or re.fullmatch(_PARTIES[party], key(given)):
            reading.choose("security_column", name, menu, "by its name")
            reading.note(f"the securities are the {party}s, from {name!r}.")
            return replace(named, places=places)
    return None


def _both(named: Named, sides: dict[str, list[int]], reading: Reading) -> Named:
    table, height = named.table, len(named.rows)
    rows = np.repeat(named.rows, 2)
    turns = rows + height * np.tile([0, 1], height)
    by_kind = [
        {kind_in(table.header[place]) or "code": place for place in reversed(places)}
        for places in sides.values()
    ]
    kinds = [kind for side in by_kind for kind in reversed(side)]
    added: dict[str, Column] = {}
    for kind in sorted(dict.fromkeys(kinds), key=lambda kind: -kinds.count(kind)):
        parts = [
            as_text(table.columns[side[kind]]) if kind in side else pa.repeat("", height)
            for side in by_kind
        ]
        added[kind] = pa.concat_arrays(parts).take(turns)
    places = list(range(len(added)))
    added["role"] = pa.array(list(sides) * height)
    own = table.columns[table.header.index("deal")] if "deal" in table.header else None
    if own is None or len(own.unique()) < height:
        added["deal"] = pa.array(rows + 1.0)
    reading.note("each deal is two events, the acquirer's and the target's: see deal and role.")
    table = table.take(rows)
    table = replace(
        table,
        columns=[*added.values(), *table.columns],
        given_header=[*added, *table.header],
        date_at=table.date_at + len(added),
        date_options=tuple(place + len(added) for place in table.date_options),
    )
    return Named(table, places, rows)


def _pieces(cell: str, kind: str) -> list[str]:
    """The identifiers in a cell such as "ALD, BRC". "Acme, Inc." and "BRK/B" are one each."""
    if len(cell) > 20_000 or re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+", cell):
        return [cell]
    typed = kind not in ("", "name")
    bare = re.sub(r"""^\[|\]$|['"]""", "", cell) if cell.startswith("[") else cell
    loose = [r" *(?:[,;|、，；+]| and | & | / )+ *", r"/(?=\w{2})", r" (?=[\w.]{3})"]
    for mark in loose if typed else [r" *(?:[,;|、，；]| / ) *"]:
        parts = [part.lstrip("$") for part in re.split(mark, bare.strip(",; ")) if part]
        spaced = mark == loose[2]
        shown = [
            part.upper() if typed and not spaced and part.islower() else part for part in parts
        ]
        if (len(parts) > 1 or bare != cell) and all(
            _ITEM.fullmatch(part)
            and not _NO_TICKER.fullmatch(part)
            and (
                not spaced or len(part.partition(".")[0]) < 6 or part.isdigit() or kind != "ticker"
            )
            for part in shown
        ):
            return list(dict.fromkeys(parts)) or [cell]
    return [cell]


def _one_a_row(named: Named, reading: Reading) -> Named:
    table, first = named.table, named.places[0]
    positions, cells = distinct(table.columns[first])
    pieces = [_pieces(cell, kind_in(table.header[first])) for cell in cells]
    if all(each == [cell] for each, cell in zip(pieces, cells, strict=True)):
        return named
    counts = np.array(list(map(len, pieces)))[positions]
    rows = np.repeat(np.arange(len(counts)), counts)
    longer = with_rows(table, rows)
    columns = list(longer.columns)
    columns[first] = pa.array([piece for place in positions for piece in pieces[place]])
    for place in named.places[1:]:
        # Another column may list the same firms, or else says nothing of which is which.
        own = [
            parts
            if len(parts := re.split(r" *[;|\n] *|, ?(?=[A-Z0-9]{2,}\b)", cell)) == count
            else [cell if count == 1 else ""] * count
            for cell, count in zip(as_text(table.columns[place]).to_pylist(), counts, strict=True)
        ]
        columns[place] = pa.array([part for parts in own for part in parts], pa.string())
    if several := int((counts > 1).sum()):
        example = cells[positions[counts.argmax()]][:40]
        reading.note(
            f"{counted(several, 'row')} with several securities, such as {example!r}: each "
            "security is an event."
        )
    return Named(replace(longer, columns=columns), named.places, named.rows[rows])


def _with_tickers(named: Named) -> Named:
    """Capital IQ writes "NYSE:ALD" or "Alder Corp. (NYSE:ALD)", and prices may have just ALD."""
    table = named.table
    positions, cells = distinct(table.columns[named.places[0]])
    found = [_LISTED.fullmatch(cell[:200]) for cell in cells]
    if not any(found):
        return named
    pairs = [each.groups() if each else ("", c) for each, c in zip(found, cells, strict=True)]
    exchanges, tickers = (pa.array(each).take(positions) for each in zip(*pairs, strict=True))
    label = "symbol" if "ticker" in map(key, table.header) else "ticker"
    table = replace(
        table,
        columns=[*table.columns, tickers, exchanges],
        given_header=[*table.header, label, "exchange"],
    )
    return Named(table, [*named.places, len(table.columns) - 2], named.rows)
