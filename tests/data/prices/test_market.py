"""Questions, warnings, limits and the joining of files."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from evwidgets import InputError, read_market
from evwidgets.core.support import errors
from evwidgets.data.files import sources
from tests.data.made_up import NAMES, PRICES, RETURNS, assert_returns, file, lines, says, walk

WIDE = PRICES.to_csv()


def question(*files, **options):
    with pytest.raises(InputError) as caught:
        read_market(*files, **options)
    assert f"{caught.value.option}=" in str(caught.value)
    return caught.value


def test_day_or_month_first_is_asked_only_when_nothing_settles_it():
    text = "date,A\n01/02/2021,10\n01/03/2021,11\n01/04/2021,12\n"
    assert list(question(file(text)).choices) == ["dmy", "mdy"]
    assert read_market(file(text), date_order="mdy").returns.index[0] == pd.Timestamp("2021-01-02")
    week = PRICES[:7]
    for spelling in ("%d/%m/%Y", "%m/%d/%Y"):
        assert read_market(file(week.to_csv(date_format=spelling))).returns.index.equals(week.index)


def test_an_order_that_the_dates_contradict_is_refused():
    assert question(file(PRICES.to_csv(date_format="%d/%m/%Y")), date_order="mdy").choices
    with pytest.raises(InputError, match="two ways"):
        read_market(file("date,A\n13/01/2021,10\n01/14/2021,11\n"))


def test_dates_half_converted_by_a_spreadsheet_are_refused():
    days = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in PRICES.index]
    with pytest.raises(InputError, match="swapped the day and the month"):
        read_market(file(PRICES.set_axis(days).to_csv()))


def test_percent_or_decimal():
    assert_returns(read_market(file(RETURNS.to_csv())))
    assert_returns(read_market(file((100 * RETURNS).to_csv())))
    unclear = file((10 * RETURNS).to_csv())
    assert set(question(unclear).choices) == {"returns", "percent"}
    assert_returns(read_market(unclear, values="percent"), expected=RETURNS / 10)


def test_one_plus_the_return_is_not_taken_for_a_price():
    gross = file((1 + RETURNS).to_csv())
    assert question(gross).option == "values"
    assert_returns(read_market(gross, values="gross_returns"))


def test_columns_of_one_table_may_differ_in_kind():
    factors = 100 * RETURNS.set_axis(["Mkt-RF", "SMB", "HML"], axis=1).assign(RF=0.0001)
    data = read_market(file(RETURNS.join(factors).assign(SP500=PRICES["AAA"]).to_csv()))
    for names in (NAMES, ["Mkt-RF", "SMB", "HML"], ["SP500"]):
        assert_returns(data, names)
    np.testing.assert_allclose(data.returns["RF"], 0.0001)
    assert data.benchmarks[:2] == ("SP500", "Mkt-RF")


def test_a_yearly_rate_becomes_a_return():
    rate = (PRICES[["AAA"]] * 0 + 2.52).set_axis(["DGS3MO"], axis=1)
    np.testing.assert_allclose(read_market(file(rate.to_csv())).returns, 0.0001)


@pytest.mark.parametrize("table", [PRICES, RETURNS], ids=["prices", "returns"])
@pytest.mark.parametrize(
    "names",
    [
        ["NA", "LOW", "OPEN"],
        ["RF", "CMA", "T"],
        ["0050", "1E3", "NAN"],
        ["DAY", "ID", "DT"],
        ["T Rowe Price", "Close Brothers", "Open Text"],
    ],
)
def test_tickers_that_look_like_something_else(table, names):
    frame = table.set_axis(names, axis=1)
    long = frame.rename_axis(columns="ticker").stack().rename("value")
    for text in (frame.to_csv(), long.to_csv()):
        data = read_market(file(text))
        assert_returns(data, names)
        assert data.benchmarks == ()


def test_a_lone_thousands_or_decimal_mark_is_asked():
    text = "date;A\n2021-01-04;998\n2021-01-05;1,002\n2021-01-06;1,010\n"
    assert question(file(text)).option == "decimal"
    assert read_market(file(text), decimal=".").prices["A"].tolist() == [998, 1002, 1010]


def test_conflicting_rows_are_asked_and_identical_ones_noted():
    repeated = read_market(file(WIDE + WIDE.splitlines()[3]))
    assert says(repeated, "1 row repeating a date")
    conflict = file(WIDE + "2021-01-05,1,2,3")
    assert "(line 3) and 1 (line 62)" in str(question(conflict))
    assert_returns(read_market(conflict, duplicates="first"))
    assert read_market(conflict, duplicates="last").prices.at["2021-01-05", "AAA"] == 1


def test_codes_impossible_returns_and_text_become_missing_with_a_note():
    frame = RETURNS.astype(object)
    frame.iloc[5] = [-99, -1.5, "about 2"]
    data = read_market(file(frame.to_csv()))
    assert data.returns.reindex(PRICES.index).iloc[5].isna().all()
    for words in ("codes, such as -99", "-1.5 for BBB", "'about 2' (line 7)"):
        assert says(data, words)


def test_an_unadjusted_split_is_reported():
    prices = PRICES.copy()
    prices.iloc[30:, 1] /= 4
    assert says(read_market(file(prices.to_csv())), "for BBB on 2021-02-15 may be an unadjusted")
    assert not says(read_market(file(WIDE)), "split")


def test_no_return_crosses_a_missing_price_or_a_hole():
    prices = PRICES.drop(PRICES.index[20:45])
    prices.iloc[5, 0] = np.nan
    data = read_market(file(prices.to_csv()))
    assert np.flatnonzero(data.returns["AAA"].isna()).tolist() == [0, 5, 6, 20]
    assert says(data, "no prices from 2021-01-29 to 2021-03-08")


def test_another_files_calendar_makes_no_gap():
    daily = walk(pd.date_range("2021-01-01", periods=90), ["BTC"])
    assert_returns(read_market(file(WIDE), file(daily.to_csv(), "btc.csv")))


def test_parts_of_one_history_are_joined():
    data = read_market(file(PRICES[30:].to_csv(), "late.csv"), file(PRICES[:30].to_csv()))
    assert_returns(data)
    assert says(data, "joined")


def test_prices_and_returns_of_the_same_series_agree():
    data = read_market(file(WIDE), file(RETURNS.to_csv(), "returns.csv"))
    assert list(data.returns) == NAMES
    assert_returns(data)


def test_different_series_of_one_name_stay_apart():
    def csmar(header, prices):
        return file(
            lines(header, lambda n, d, p, r: f"000001,{d:%Y-%m-%d},{r}", prices), header[:5]
        )

    index = csmar("Indexcd,Trddt,Retindex", PRICES[["BBB"]])
    data = read_market(index, csmar("Stkcd,Trddt,Dretwd", PRICES[["AAA"]]))
    assert_returns(data, ["000001", "000001 index"])
    assert data.benchmarks == ("000001 index",)
    twice = read_market(file(WIDE), file(walk(seed=5).to_csv(), "other.csv"))
    assert_returns(twice)
    assert says(twice, "AAA (other.csv)")


def test_mixed_frequencies_are_refused():
    monthly = walk(pd.date_range("2020-01-01", periods=30, freq="BME"), ["M"])
    with pytest.raises(InputError, match=r"data\.csv is daily and m\.csv is monthly"):
        read_market(file(WIDE), file(monthly.to_csv(), "m.csv"))
    both = walk(pd.bdate_range("2020-01-01", periods=700)).join(monthly)
    with pytest.raises(InputError, match="M is monthly but other series are daily"):
        read_market(file(both.to_csv()))


def test_options_for_one_file(tmp_path):
    path = tmp_path / "small.csv"
    (10 * RETURNS).add_suffix("2").to_csv(path)
    data = read_market(file(WIDE), path, values={path: "percent"})
    assert_returns(data, ["AAA2"], RETURNS / 10)
    assert_returns(data)
    with pytest.raises(InputError, match=r"names the file 'smal\.csv'"):
        read_market(path, values={"smal.csv": "percent"})
    assert question(path, values="pct").option == "values"
    assert question(path, date_column="when").option == "date_column"


def test_unknown_value_columns_are_asked():
    text = lines("ticker,date,x,y", lambda n, d, p, r: f"{n},{d:%Y-%m-%d},{p},1")
    assert list(question(file(text)).choices) == ["x", "y"]
    assert_returns(read_market(file(text), value_column="X"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,A\n", "no dates below"),
        ("a,b\n1,2\n3,4\n", "no column of dates"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"%PDF-1.4", "not a table"),
        (b"PK\x03\x04broken", "damaged"),
        (b"PAR1broken", "cannot be read as Parquet"),
        (gzip.compress(WIDE.encode(), mtime=0)[:-30], "damaged"),
        ("ticker,date\nAAA,2021-01-04\nBBB,2021-02-03\n", "events file"),
        (
            WIDE.replace("2021-01-06", "2021-01-36"),
            "line 4 has values, but '2021-01-36' is no date",
        ),
        (WIDE.replace("2021-03-26", "2021-03-36"), "line 61 has values"),
        (PRICES.iloc[[0, 3, 25, 44, 59]].to_csv(), "at uneven intervals"),
        (WIDE.replace("2021-01-04", "2021-13-04"), "line 2 has values"),
        (WIDE.replace("2021-01-06,", '2021-01-06,"'), "never closed"),
        (WIDE.replace("2021-01-06,", "2021-01-06,1,"), "line 4 has 5 cells where 4"),
        (WIDE.replace(".", ","), "line 2 has 7 cells where 4"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_wrong_files_get_a_message_that_names_them(content, message):
    with pytest.raises(InputError, match=message) as caught:
        read_market(file(content))
    assert "data.csv" in str(caught.value)


def test_what_is_no_file(tmp_path):
    for source, message in ((tmp_path / "gone.csv", "cannot be opened"), (PRICES, "from_prices")):
        with pytest.raises(InputError, match=message):
            read_market(source)


def test_the_size_limit_holds_once_unpacked(monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 5000)
    content = WIDE.encode() * 5
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", content)
    with pytest.raises(InputError, match="over the limit"):
        read_market(file(content))
    for packed in (gzip.compress(content), stream.getvalue()):
        with pytest.raises(InputError, match="once unpacked"):
            read_market(file(packed))


def test_a_far_off_cell_and_no_table_is_called_too_large():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "date")
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(InputError, match="limit is 200,000,000"):
        read_market(file(stream.getvalue()))


def test_the_cell_limit_holds_for_the_pivoted_table(monkeypatch):
    monkeypatch.setattr(errors, "MAX_CELLS", 1000)
    rows = (f"N{n},{day:%Y-%m-%d},5" for n, day in enumerate(PRICES.index))
    with pytest.raises(InputError, match="dates x securities"):
        read_market(file("\n".join(["ticker,date,price", *rows])))
