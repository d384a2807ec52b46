"""What other programs can open is read, and what is too large is refused before it is unpacked."""

import io
import quopri
import struct
import zipfile

import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

from evwidgets import InputError, read_events, read_market
from evwidgets.data.files import sources
from evwidgets.data.files.formats import read_grids
from evwidgets.data.reading import Reading
from tests.data.made_up import NAMES, PRICES, assert_returns, file, ods, rows_of, says, workbook

TABLE = [["date", *NAMES], *rows_of(PRICES)]


def excel_xml():
    def cell(value):
        kind = {str: "String", float: "Number"}.get(type(value), "DateTime")
        text = f"{value:%Y-%m-%dT00:00:00.000}" if kind == "DateTime" else value
        return f'<ss:Cell><ss:Data ss:Type="{kind}">{text}</ss:Data></ss:Cell>'

    rows = "".join(f"<ss:Row>{''.join(map(cell, row))}</ss:Row>" for row in TABLE)
    sheet = f'<ss:Worksheet ss:Name="P"><ss:Table>{rows}</ss:Table></ss:Worksheet>'
    return f'<?xml version="1.0"?><ss:Workbook>{sheet}</ss:Workbook>'


def dbase():
    fields = b"".join(struct.pack("<11sc4xB15x", name.encode(), b"C", 10) for name in TABLE[0])
    rows = [" " + "".join(f"{str(cell)[:10]:>10}" for cell in row) for row in TABLE[1:]]
    header = struct.pack("<B3xIHH20x", 3, len(rows), 33 + len(fields), 41)
    return header + fields + b"\r" + "".join(rows).encode() + b"\x1a"


HTML = PRICES.reset_index().to_html(index=False)
SAVED_AS_XLS = {
    "html": HTML,
    "utf16": f"<html><body>{HTML}".encode("utf-16"),
    "unclosed": HTML.replace("</td>", "&nbsp;")
    .replace("</tr>", "")
    .upper()
    .replace("NBSP", "nbsp"),
    "in a layout": f"<html><style>td{{}}</style><table><tr><td>Menu<tr><td>{HTML}</table>",
    "archive": b"MIME-Version: 1.0\nContent-Type: text/html\n"
    + b"Content-Transfer-Encoding: quoted-printable\n\n"
    + quopri.encodestring(HTML.encode()),
    "xml": excel_xml(),
    "dbase": dbase(),
}


@pytest.mark.parametrize("form", SAVED_AS_XLS)
def test_other_formats_under_the_name_xls(form):
    assert_returns(read_market(file(SAVED_AS_XLS[form], "prices.xls")))


def test_html_in_its_declared_encoding_with_a_tall_cell():
    page = (
        '<html><meta charset="gb2312"><table><tr><th>name<th>date<tr><td rowspan=2>果教'
        "<td>2021-01-28<tr><td>2021-02-03</table>"
    )
    assert read_events(file(page, encoding="gbk"))["security"].tolist() == ["果教"] * 2


def test_a_workbook_whose_zip_headers_disagree():
    content = bytearray(workbook(Prices=TABLE).getvalue())
    content[10:14] = b"\x21\x43\x21\x43"
    assert_returns(read_market(file(bytes(content), "book.xlsx")))


def with_cells(*cells):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(TABLE):
            sheet.write_row(number, 0, row)
        for cell in cells:
            sheet.write(*cell)
    return file(stream.getvalue(), "book.xlsx")


def cells_loaded(source):
    (grid,) = read_grids(sources.open_source(source), Reading(source.name))
    return sum(map(len, grid.columns))


@pytest.mark.parametrize("corner", [(200_000, 3), (20_000, 16_383)])
def test_a_stray_cell_costs_nothing(corner):
    book = with_cells((*corner, "x"))
    assert cells_loaded(book) < 10_000
    data = read_market(book)
    assert_returns(data)
    assert list(data.returns) == NAMES


def test_a_stray_cell_in_text_and_in_opendocument():
    text = file(PRICES.to_csv() + ",,,\n" * 300_000 + ",,,x\n")
    rows = [[str(cell)[:10] for cell in row] for row in TABLE]
    for source in (text, ods(rows, (1_000_000, 1000))):
        assert cells_loaded(source) < 120_000
        assert_returns(read_market(source))


def test_sheets_that_cannot_be_closed_up_are_too_large():
    diagonal = with_cells(*((70 + 40 * n, 40 * n, 1) for n in range(70)))
    for source in (diagonal, ods([["x"]], (1_000_000, 1000)), ods([["x"]], (10**6, 1000), "x")):
        with pytest.raises(InputError, match="too large"):
            read_market(source)


def repeated_text(kind):
    frame = pd.DataFrame({"date": "2021-01-04", "name": ["X" * 3000] * 400, "close": 1.5})
    if kind == "xlsx":
        return workbook(Data=rows_of(frame))
    stream = file(b"")
    if kind == "stata":
        frame.to_stata(stream, version=118)
    elif kind == "numbers":
        parquet.write_table(pa.table({"close": pa.repeat(1.5, 200_000)}), stream)
    else:
        delta = {"use_dictionary": False, "column_encoding": {"name": "DELTA_BYTE_ARRAY"}}
        parquet.write_table(pa.table(frame), stream, **(delta if kind == "delta" else {}))
    return stream


@pytest.mark.parametrize("kind", ["xlsx", "stata", "parquet", "delta", "numbers"])
def test_what_is_stored_once_counts_for_every_cell(kind, monkeypatch):
    source = repeated_text(kind)
    monkeypatch.setattr(sources, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match=r"too large.*once unpacked"):
        read_market(source)


def test_a_text_that_many_rows_share_counts_for_each(monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 1_000_000)
    tickers, text = " ".join(f"T{n:03}" for n in range(400)), "x" * 3000
    page = f"<table><tr><td rowspan=400>{text}<td>1" + "<tr><td>1" * 400
    for content in (f"ticker,date,news\nKO,2021-01-04,\n{tickers},2021-01-28,{text}", page):
        with pytest.raises(InputError, match="too large"):
            read_events(file(content))


def test_a_damaged_member_is_named_and_blocks_nothing():
    stream = file(b"", "all.zip")
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("prices.csv", PRICES.to_csv())
        archive.writestr("old.parquet", b"PAR1broken")
    data = read_market(stream)
    assert_returns(data)
    assert says(data, "'old.parquet' is not read")
