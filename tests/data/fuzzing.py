"""Files for Hypothesis: odd tables in every format, and damage to their bytes."""

import contextlib
import csv
import gzip
import io
import re
import zipfile
from functools import cache

import pandas as pd
from hypothesis import strategies as st

from evwidgets import InputError, read_events, read_market
from evwidgets.data.inspection import describe, preview
from tests.data.made_up import PRICES, file, ods, workbook

DAYS = list(PRICES.index[:8])
HEADERS = re.split(
    r";\s*",
    """date;Date;;ticker;permno;gvkey;iid;cusip;name;exchange;country;close;adj close;RET;RETX;
    volume;RF;SMB;Mkt-RF;Nrrdata;Nrrdaydt;DGS10;mkt;rate;Trdwnt;year;month;week;time;anntims;rdq;
    completed;Acquirer;Target;target ticker;deal;YR_2020;YR_2021;A.Close;A(RI);#ERROR;Markettype;
    market;DLRET;shrout;security;estimation_end;estimation_length""",
)
COLUMNS = [
    *([day.strftime(form) for day in DAYS] for form in ("%Y-%m-%d", "%Y%m%d", "%d/%m/%Y")),
    [f"{day:%Y-%m-%d} 16:30" for day in DAYS[:4]] * 2,
    [f"2021-{n:02}" for n in range(8, 16)],
    [f"2021{n:02}" for n in range(1, 9)],
    [str(price) for price in PRICES["AAA"][:8]],
    [f"{(-1) ** n * (n + 1) / 300:.4f}" for n in range(8)],
    list("12345678"),
    list("AAAABBBB"),
    ["US", "JP"] * 4,
    *([cell] * 8 for cell in ("", "0", "2021", "0.01", "10001", "16:05", "AMC", "AAA,BBB")),
]
ODD = '|-|NA|nan|inf|1e999|-99|0|²|٣|9999-12-31|1700-01-01|2021-W53|1,5|5%|Total|"|\n|x (Y:Z)|[]'
OPTIONS = {
    "values": ["prices", "percent", "volume", "yearly_percent"],
    "rates": ["levels", "yearly"],
    "security": ["X"],
    "security_column": ["both", "ticker"],
    "date_column": ["*", "close"],
    "value_column": ["*", "volume"],
    "time_column": ["time", "date"],
    "duplicates": ["first"],
    "date_order": ["dmy"],
}


@st.composite
def tables(draw):
    column = st.tuples(st.sampled_from(HEADERS), st.sampled_from(COLUMNS))
    columns = [("date", draw(st.sampled_from(COLUMNS[:6])))][: draw(st.integers(0, 7))]
    columns += draw(st.lists(column, min_size=1, max_size=6))
    rows = [list(row) for row in zip(*([name, *cells] for name, cells in columns), strict=True)]
    cell = st.sampled_from(ODD.split("|")) | st.text(max_size=6)
    for row, place, text in draw(
        st.lists(st.tuples(st.integers(0, 8), st.integers(0, 6), cell), max_size=3)
    ):
        rows[row][place % len(columns)] = text
    return rows[draw(st.sampled_from([0, 0, 0, 1])) : draw(st.sampled_from([9, 9, 9, 3, 2]))]


def as_text(rows):
    stream = io.StringIO()
    csv.writer(stream, escapechar="\\").writerows(rows)
    return stream.getvalue().encode()


def zipped(*contents):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.csv", content)
    return stream.getvalue()


@cache
def formats():
    frame = PRICES[:8].reset_index()
    rows = [list(frame), *frame.astype(str).to_numpy().tolist()]
    stata = io.BytesIO()
    frame.to_stata(stata, version=118, time_stamp=DAYS[0])
    book, text = workbook(Prices=rows).getvalue(), as_text(rows)
    others = [frame.to_parquet(), frame.to_html().encode(), gzip.compress(text, mtime=0)]
    return [text, book, ods(rows, (3, 3)).getvalue(), stata.getvalue(), zipped(text), *others]


def _changed(content, changes):
    content = bytearray(content)
    for share, length, piece in changes:
        place = share * len(content) // 1000
        content[place : place + (length or len(piece))] = piece
    return bytes(content)


@st.composite
def damaged(draw):
    content = formats()[draw(st.integers(0, len(formats()) - 1))]
    piece = st.binary(max_size=4) | st.sampled_from([b"999999", b"\xff\xff\xff\x7f", b"<", b'"'])
    change = st.tuples(st.integers(0, 1000), st.sampled_from([0, 0, 1, 50]), piece)
    changes = draw(st.lists(change, min_size=1, max_size=3))
    if not content.startswith(b"PK") or draw(st.booleans()):
        return _changed(content, changes)
    # Inside the archive, where no checksum catches it.
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            cells = "sheet1" in name or name == "content.xml"
            new.writestr(name, _changed(old.read(name), changes if cells else []))
    return stream.getvalue()


FILES = st.one_of(
    tables().map(as_text),
    st.builds(zipped, tables().map(as_text), tables().map(as_text)),
    damaged(),
)
ANSWERS = st.lists(
    st.sampled_from([(name, value) for name, values in OPTIONS.items() for value in values]),
    max_size=2,
).map(dict)


def read_both_ways(content, options):
    """Anything but a result that the app can show, or an InputError, is raised."""
    others = {
        read_market: {"time_column"},
        read_events: {"values", "rates", "value_column", "duplicates"},
    }
    for read, foreign in others.items():
        with contextlib.suppress(InputError):
            result = read(file(content), **{k: v for k, v in options.items() if k not in foreign})
            assert len(result if isinstance(result, pd.DataFrame) else result.returns)
            describe(result), preview(result)
