"""Vendors' layouts, filled with made-up values."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from evwidgets import InputError, read_market
from tests.data.made_up import (
    NAMES,
    PRICES,
    RETURNS,
    assert_returns,
    file,
    lines,
    rows_of,
    says,
    walk,
    workbook,
)

CODES = {"AAA": 10001, "BBB": 10002, "CCC": 10003}
ONE = PRICES[["AAA"]]


def comma(number, spec=",.2f"):
    return format(number, spec).translate(str.maketrans(",.", ".,"))


LONG = {
    "crsp_ciz": (
        "PERMNO,HdrCUSIP,Ticker,PERMCO,DlyCalDt,DlyPrc,DlyRet,DlyRetx,DlyVol,vwretd",
        lambda n, d, p, r: f"{CODES[n]},0378331{n[0]},{n},7,{d:%Y-%m-%d},{p},{r},0.5,900,0.01",
    ),
    "wrds_labels": (
        "PERMNO,Names Date,Ticker Symbol,Price or Bid/Ask Average,Returns,Shares Outstanding",
        lambda n, d, p, r: f"{CODES[n]},{d:%d%b%Y},{n},{-p},{r},1000".upper(),
    ),
    "compustat": (
        "gvkey,iid,datadate,tic,conm,ajexdi,cshoc,cshtrd,prccd,trfd",
        lambda n, d, p, r: (
            f"0{CODES[n]},01,{d:%m/%d/%Y},{n},{n} INC,{(k := 1 + (d.month == 1))},5,7,"
            f"{p * k / (1 + d.month / 10)},{1 + d.month / 10}"
        ),
    ),
    "stooq_bulk": (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>",
        lambda n, d, p, r: f"{n}.US,D,{d:%Y%m%d},000000,1,2,1,{p},500,0",
    ),
    "tidyquant": (
        '"","symbol","date","open","close","volume","adjusted"',
        lambda n, d, p, r: f'"{CODES[n]}{d:%m%d}","{n}",{d:%Y-%m-%d},1,2,3e+05,{p}',
    ),
    "csmar_chinese": (
        "证券代码,证券简称,交易日期,日收盘价,考虑现金红利再投资的日个股回报率",
        lambda n, d, p, r: f"0{CODES[n]},{n},{d.year}/{d.month}/{d.day},{p},{r}",
    ),
    "tej": (
        "證券代碼\t簡稱\t年月日\t報酬率％\t成交量(千股)\t市值(百萬元)",
        lambda n, d, p, r: f"{CODES[n]} \t{n}\t{d.year - 1911}/{d:%m/%d}\t{100 * r:.5f}\t3\t4",
    ),
    "unknown_words": (
        "Tag;Papier;Notierung",
        lambda n, d, p, r: f"{d:%d.%m.%y};{n};{comma(p)} €",
    ),
    "merged_with_events": (
        "ticker,event_date,date,ret",
        lambda n, d, p, r: f"{n},2021-02-01,{d:%Y-%m-%d},{r}",
    ),
    "no_header": ("", lambda n, d, p, r: f"{n} {d:%Y-%m-%d} {p}"),
    "firm_and_market_returns": (
        "firm,date,ret,market_return",
        lambda n, d, p, r: f"{n},{d:%Y-%m-%d},{r:.6%},{RETURNS['BBB'].fillna(0)[d]}",
    ),
}


@pytest.mark.parametrize("vendor", LONG)
def test_long_tables(vendor):
    data = read_market(file(lines(*LONG[vendor])))
    assert_returns(data, [data.names.require(name, "series") for name in NAMES])


SINGLE = {
    "investing_de": (
        '"Datum","Zuletzt","Eröffn.","Hoch","Tief","Vol.","+/- %"',
        lambda n, d, p, r: f'"{d:%d.%m.%Y}","{comma(p * 100)}","1,0","1,0","1,0","3,5M","0,1%"',
    ),
    "investing_es": (
        '"Fecha","Último","Apertura","Máximo","Mínimo","Vol.","% var."',
        lambda n, d, p, r: f'"{d:%d.%m.%Y}","{comma(p)}","1,0","1,0","1,0","900,5K","0,1%"',
    ),
    "investing_old": (
        '"Date","Price","Open","Vol.","Change %"',
        lambda n, d, p, r: f'"{d:%b %d, %Y}","{p * 100:,.2f}","1","-","{r:.2%}"',
    ),
    "investing_zh": (
        "日期,收盘,开盘,交易量,涨跌幅",
        lambda n, d, p, r: f"{d.year}年{d.month}月{d.day}日,{p},1,2.5M,{r:.2%}",
    ),
    "stooq_pl": (
        "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen",
        lambda n, d, p, r: f"{d:%Y-%m-%d},1,2,1,{p},100",
    ),
    "google_finance": ("Date,Close", lambda n, d, p, r: f"{d.month}/{d.day}/{d.year} 16:00:00,{p}"),
    "old_google": ("Date,Open,Close,Volume", lambda n, d, p, r: f"{d.day}-{d:%b-%y},1,{p},5"),
    "yahoo_page": (
        "Date\tOpen\tClose Close price adjusted for splits.\tAdj Close**\tVolume",
        lambda n, d, p, r: f"{d:%b %d, %Y}\t1\t2\t{p}\t1,234,500",
    ),
    "tradingview": (
        "time,open,high,low,close",
        lambda n, d, p, r: f"{d.timestamp():.0f},1,2,1,{p}",
    ),
    "quantmod": (
        '"AAA.Open" "AAA.Close" "AAA.Volume" "AAA.Adjusted"',
        lambda n, d, p, r: f'"{d:%Y-%m-%d}" 1 2 300 {p}',
    ),
    "fred": ("observation_date,AAA", lambda n, d, p, r: f"{d:%Y-%m-%d},{p}"),
    "tokyo_midnight_in_utc": (
        "Date,Close",
        lambda n, d, p, r: f"{d - pd.Timedelta(hours=9):%Y-%m-%dT%H:%M:%SZ},{p}",
    ),
    "log_returns": ("date,log return", lambda n, d, p, r: f"{d:%Y-%m-%d},{np.log1p(r)}"),
}


@pytest.mark.parametrize("vendor", SINGLE)
def test_files_of_one_security(vendor):
    data = read_market(file(lines(*SINGLE[vendor], ONE), "AAA Historical Data (1).csv"))
    assert list(data.returns) == ["AAA"]
    assert_returns(data, ["AAA"])


def yfinance(by_ticker):
    fields = {"Adj Close": PRICES, "Close": PRICES + 1, "Open": PRICES, "Volume": PRICES * 0 + 7}
    frame = pd.concat(fields, axis=1, names=["Price", "Ticker"]).rename_axis("Date")
    return frame.swaplevel(axis=1).sort_index(axis=1) if by_ticker else frame


@pytest.mark.parametrize("by_ticker", [False, True])
@pytest.mark.parametrize("kind", ["csv", "excel", "parquet", "flat", "tuples", "unnamed"])
def test_yfinance_with_several_tickers(by_ticker, kind):
    frame, stream = yfinance(by_ticker), file(b"")
    if kind == "unnamed":
        frame.columns.names = [None, None]
    elif kind in ("flat", "tuples"):
        frame.columns = frame.columns.map("_".join if kind == "flat" else str)
    getattr(frame, f"to_{kind}", frame.to_csv)(stream)
    data = read_market(stream)
    assert list(data.returns) == NAMES
    assert_returns(data)
    assert (data.volume[NAMES] == 7).all(axis=None)
    closes = read_market(stream, value_column="Close").prices
    np.testing.assert_allclose(closes, PRICES + 1)


def test_bloomberg_blocks_keep_their_own_dates():
    other = PRICES["BBB"].drop(PRICES.index[5])
    rows = [
        ["AAA US Equity", "", "", "", "SPX Index"],
        ["Date", "PX_LAST", "PX_VOLUME", "", "Date", "PX_LAST"],
    ]
    rows += [[day, price, 5, ""] for day, price in PRICES["AAA"].items()]
    for row, pair in zip(rows[2:], other.items(), strict=False):
        row += pair
    data = read_market(workbook(Sheet1=rows))
    assert_returns(data, [data.names.find("AAA")])
    assert data.benchmarks == ("SPX Index",)
    np.testing.assert_allclose(data.returns["SPX Index"].dropna(), other.pct_change().dropna())


def test_bloomberg_spreadsheet_builder():
    top = [["Start Date", PRICES.index[0]], ["End Date", PRICES.index[-1]], []]
    top += [["", "AAA US Equity", "", "BBB GY Equity"], ["", *["Last Price", "Volume"] * 2]]
    top += [["Dates", *["PX_LAST", "PX_VOLUME"] * 2]]
    body = [[day, a, 9, b, "#N/A N/A"] for day, a, b, _ in rows_of(PRICES)]
    assert_returns(read_market(workbook(Sheet1=top + body)), ["AAA US Equity", "BBB GY Equity"])


def test_bloomberg_history_screen():
    top = [["Security", "AAA US Equity"], ["Start Date", PRICES.index[0]], ["Period", "D"]]
    top += [["Currency", "USD"], [], ["Date", "PX_LAST"]]
    assert_returns(read_market(workbook(Worksheet=top + rows_of(ONE)[::-1])), ["AAA US Equity"])


@pytest.mark.parametrize("suffix", ["", " - TOT RETURN IND"])
def test_datastream_with_request_rows(suffix):
    top = [["Start", PRICES.index[0]], ["End", PRICES.index[-1]], ["Frequency", "D"]]
    top += [["Name", *(name + suffix for name in NAMES), "#ERROR", "AAA - MARKET VALUE"]]
    top += [["Code", "900001(RI)", "900002(RI)", "900003(RI)", "", "900001(MV)"]]
    top += [["CURRENCY", "E", "E", "E", "", "E"]]
    body = [[*row, "", 12.5] for row in rows_of(PRICES)]
    body[0][4] = "$$ER: E100,INVALID CODE OR EXPRESSION ENTERED"
    data = read_market(workbook(Sheet1=top + body))
    assert list(data.returns) == NAMES
    assert_returns(data)
    assert data.market_value["AAA"].iloc[0] == 12.5e6
    assert data.names.find("900002") == "BBB"


def french(dates, names, separator=","):
    numbers = np.random.default_rng(1).normal(0, 1, (len(dates), len(names))).round(2)
    frame = pd.DataFrame(numbers, dates, names)
    if "RF" in names:
        frame["RF"] = 0.01
    table = [separator.join(["", *names])]
    table += [separator.join([day, *(f"{n:8.2f}" for n in row)]) for day, *row in rows_of(frame)]
    text = ["This file was created using the 202403 database.", "Missing: -99.99, or -999.", ""]
    text += [*table, "", " Annual Factors: January-December", table[0]]
    text += ["  2021" + f"{separator}   20.00" * len(names), "", "Copyright 2024"]
    return "\r\n".join(text), frame / 100


@pytest.mark.parametrize("separator", [",", " "])
def test_french_five_factors_and_momentum(separator):
    days = PRICES.index.strftime("%Y%m%d")
    five, expected = french(days, ["Mkt-RF", "SMB", "HML", "RMW", "CMA", "RF"], separator)
    momentum, more = french(days, ["Mom   "], separator)
    data = read_market(file(PRICES.to_csv()), file(five, "five.csv"), file(momentum, "mom.csv"))
    assert data.benchmarks == ("Mkt-RF", "SMB", "HML", "RMW", "CMA", "Mom", "RF")
    np.testing.assert_allclose(data.returns[list(expected)], expected)
    np.testing.assert_allclose(data.returns[["Mom"]], more)


def test_only_the_first_of_frenchs_portfolio_tables_is_read():
    table = (100 * RETURNS[1:]).rename_axis(None)
    text = f"Value Weighted\n{table.to_csv()}\n\nEqual Weighted\n{(table + 1).to_csv()}"
    data = read_market(file(text))
    assert_returns(data)
    assert says(data, "Equal Weighted")


def test_months_line_up_on_the_last_trading_day():
    prices = walk(pd.date_range("2020-01-01", periods=30, freq="BME"))
    factors, expected = french(prices.index.strftime("%Y%m"), ["Mkt-RF", "SMB", "RF"])
    data = read_market(file(factors, "ff.csv"), file(prices.to_csv()))
    assert data.returns.index.equals(prices.index)
    np.testing.assert_allclose(data.returns["SMB"], expected["SMB"])


@pytest.mark.parametrize(("start", "end"), [("MS", "ME"), ("W-MON", "W-FRI")])
def test_yahoos_bars_move_to_the_end_of_their_period(start, end):
    prices = walk(pd.date_range("2021-02-01", periods=30, freq=start), ["AAA"])
    text = lines("Date,Open,High,Close", lambda n, d, p, r: f"{d:%Y-%m-%d},1,2,{p}", prices)
    ends = pd.date_range("2021-02-01", periods=30, freq=end)
    assert list(read_market(file(text)).returns.index) == list(ends)
    with pytest.raises(InputError, match="dated='start'"):
        read_market(file(prices.to_csv()))
    assert list(read_market(file(prices.to_csv()), dated="start").returns.index) == list(ends)
    assert read_market(file(prices.to_csv()), dated="end").returns.index.equals(prices.index)


def test_months_that_end_on_different_days_are_refused():
    ends = pd.date_range("2020-01-01", periods=30, freq="ME")
    middles = walk(ends - pd.Timedelta(days=15), ["X"])
    with pytest.raises(InputError, match="end on different days"):
        read_market(file(walk(ends).to_csv()), file(middles.to_csv(), "x.csv"))


def test_crsp_units_and_delisting():
    header = "PERMNO,date,PRC,VOL,RET,DLRET,SHROUT,bm"
    last = PRICES.index[-1]
    text = lines(
        header,
        lambda n, d, p, r: f"{CODES[n]},{d:%Y%m%d},{-p},50,{r},{-0.3 if d == last else ''},2,0.4",
    )
    data = read_market(file(text))
    assert data.prices.empty
    np.testing.assert_allclose(data.market_value, PRICES * 2000)
    assert (data.volume / data.characteristics["shares"] == 0.025).all(axis=None)
    assert (data.characteristics["book_to_market"] == 0.4).all(axis=None)
    np.testing.assert_allclose(data.returns.iloc[-1], (1 + RETURNS.iloc[-1]) * 0.7 - 1)


def test_a_reused_ticker_is_no_alias():
    text = lines(
        "PERMNO,date,TICKER,RET", lambda n, d, p, r: f"{CODES[n]},{d:%Y-%m-%d},{n < 'C'},{r}"
    )
    assert read_market(file(text)).aliases == {"False": "10003"}


def test_workbook_with_sheets_for_prices_volume_and_events():
    header = ["date", *NAMES]
    book = workbook(
        Notes=[["Downloaded by me"]],
        Events=[["ticker", "date", "size"], ["AAA", PRICES.index[9], 1]],
        Prices=[header, *rows_of(PRICES)],
        Volume=[header, *rows_of(PRICES * 0 + 4)],
    )
    data = read_market(book)
    assert_returns(data)
    assert (data.volume[NAMES] == 4).all(axis=None)
    assert says(data, "nothing was read from 'Notes', 'Events'")
    assert read_market(book, sheet="Prices").volume.empty


def test_a_sheet_or_a_zipped_file_for_each_security():
    sheets = {name: [["Date", "Close"], *rows_of(PRICES[[name]])] for name in NAMES}
    assert_returns(read_market(workbook(**sheets)))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("readme.txt", "Stkcd [Stock code] - as published by the exchange")
        archive.writestr("__MACOSX/._AAA.csv", b"\0\5\26\7")
        for name in NAMES:
            text = PRICES[name].rename("Close").to_csv()
            archive.writestr(f"prices/{name}.csv.gz", gzip.compress(text.encode()))
    assert_returns(read_market(file(stream.getvalue(), "prices.zip")))


def test_dates_across_the_top():
    assert_returns(read_market(file(PRICES.T.rename_axis("Ticker").to_csv(date_format="%Y-%m-%d"))))


@pytest.mark.parametrize("kind", ["stata", "parquet"])
def test_typed_formats(kind):
    long = PRICES.rename(columns=CODES).stack().rename_axis(["date", "permno"]).rename("prc")
    stream = file(b"")
    getattr(long.reset_index(), f"to_{kind}")(stream)
    assert_returns(read_market(stream), map_codes())


def test_sas_transport_file(request):
    data = read_market(request.path.parent / "made_up.xpt")
    assert_returns(data, map_codes())
    assert data.names.find("BBB") == "10002"


def map_codes():
    return [str(code) for code in CODES.values()]


def test_dates_spread_over_columns():
    days = PRICES.index
    table = PRICES.assign(Year=days.year, Month=days.month, Day=days.day)
    for index in (False, True):
        data = read_market(file(table.to_csv(index=index)))
        assert list(data.returns) == NAMES
        assert_returns(data)


def test_csmars_market_returns_ask_for_the_market():
    text = lines("Markettype,Trddt,Cdretwdos", lambda n, d, p, r: f"{CODES[n]},{d:%Y-%m-%d},{r}")
    with pytest.raises(InputError, match="security='10002'"):
        read_market(file(text))
    data = read_market(file(text), security="10002")
    assert_returns(data, data.benchmarks, RETURNS[["BBB"]])
    assert data.benchmarks == ("Cdretwdos",)
