"""Made-up prices, and helpers that save them as vendors do."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from evwidgets import InputError

NAMES = ["AAA", "BBB", "CCC"]


def walk(dates=None, names=NAMES, seed=0, start=80.0):
    dates = pd.bdate_range("2021-01-04", periods=60) if dates is None else dates
    steps = np.random.default_rng(seed).normal(0, 0.015, (len(dates), len(names)))
    prices = (start * np.exp(steps.cumsum(axis=0))).round(2)
    return pd.DataFrame(prices, pd.DatetimeIndex(dates, name="date").as_unit("us"), list(names))


PRICES = walk()
RETURNS = PRICES.pct_change()


def file(content, name="data.csv", encoding="utf-8"):
    stream = io.BytesIO(content.encode(encoding) if isinstance(content, str) else content)
    stream.name = name
    return stream


def lines(header, row, prices=PRICES):
    """A long table: `row` is given the name, the date, the price and the return."""
    returns = prices.pct_change().fillna(0.01)
    rows = [
        row(name, day, prices.at[day, name], returns.at[day, name])
        for name in prices
        for day in prices.index
    ]
    return "\n".join([header, *rows]) + "\n"


def workbook(name="book.xlsx", **sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file(stream.getvalue(), name)


def rows_of(frame):
    return [list(row) for row in frame.itertuples()]


def assert_returns(data, names=NAMES, expected=RETURNS, tolerance=1e-6):
    """The made-up returns from the second day on, under these names."""
    found = data.returns.loc[expected.index[1:], list(names)].to_numpy()
    np.testing.assert_allclose(found, expected.iloc[1:, : len(names)], atol=tolerance)


def says(result, words):
    notes = result.attrs["notes"] if isinstance(result, pd.DataFrame) else result.notes
    return words in " ".join(notes)


def ods(rows, far, filling=""):
    """An OpenDocument sheet, with one more cell after `far` rows and columns of `filling`."""

    def cell(text, count=1):
        value = (
            f' office:value-type="string"><text:p>{text}</text:p></table:table-cell'
            if text
            else "/"
        )
        return f'<table:table-cell table:number-columns-repeated="{count}"{value}>'

    def row(cells, count=1):
        return f'<table:table-row table:number-rows-repeated="{count}">{cells}</table:table-row>'

    body = "".join(row("".join(map(cell, cells))) for cells in rows)
    body += row(cell(filling, far[1]), far[0]) + row(cell("", far[1]) + cell("x"))
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    stream = file(b"", "book.ods")
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return stream


def asked(read, *files, **options):
    """The question that reading raises, whose message names its option."""
    with pytest.raises(InputError) as caught:
        read(*files, **options)
    assert f"{caught.value.option}=" in str(caught.value)
    return caught.value
