"""Real exports, which may not be redistributed, against facts worked out independently."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.data.suggest import suggest_settings

read = cache(ev.read_market)


@pytest.fixture
def files(external):
    return external / "user-files"


# File, series, date, return, price.
VALUES = [
    ("french/ff3_daily_202409.CSV", "Mkt-RF", "2008-10-13", 0.1135, None),
    ("french/ff3_daily_202409.CSV", "SMB", "2008-10-13", -0.0251, None),
    ("french/ff3_daily_202409.CSV", "HML", "2008-10-13", -0.02, None),
    ("french/ff3_daily_202409.CSV", "RF", "2008-10-13", 0.00004, None),
    ("french/ff3_monthly_two_tables.CSV", "Mkt-RF", "2008-10-31", -0.1723, None),
    ("french/ff3_monthly_two_tables.CSV", "RF", "2008-10-31", 0.0008, None),
    ("yahoo/AAPL.csv", "AAPL", "2014-08-07", -0.000106, 89.37104),
    ("yahoo/dxy_excel_dayfirst.csv", "dxy", "1971-02-03", -0.000333, 120.239998),
    ("yfinance/AAPL_multiheader.csv", "AAPL", "2020-03-16", -0.128647, 58.77929306),
    ("yfinance/4063-T_history_tz.csv", "4063-T", "2023-04-14", 0.011762, 4129),
    ("crsp/daily_sprtrn.csv", "14593", "2014-06-09", 0.016001, None),
    ("crsp/daily_sprtrn.csv", "sprtrn", "2014-06-09", 0.000939, None),
    ("crsp/daily_sprtrn.csv", "92602", "2008-03-31", np.nan, None),
    ("crsp/daily_sprtrn.csv", "93436", "2010-06-29", np.nan, None),
    ("crsp/daily_iso.csv", "PFE", "2020-11-09", 0.076923, None),
    ("crsp/monthly_negative_prc.csv", "59328", "1973-01-31", 0.010050, None),
    ("crsp/monthly_negative_prc.csv", "59328", "1972-12-29", np.nan, None),
    ("tej/etf6_big5_tab.txt", "0050", "2020-03-19", -0.058379, 68.55),
    ("tej/tw20_utf8_tab.txt", "2330", "2014-01-03", -0.019213, 87.29),
    ("tej/ff3_taiwan_percent.txt", "市場風險溢酬", "1990-01-04", 0.022920, None),
    ("tej/ff3_taiwan_percent.txt", "規模溢酬(3因子)", "1990-01-04", -0.009291, None),
    ("tej/ff3_taiwan_percent.txt", "淨值市價比溢酬", "1990-01-04", 0.022550, None),
    ("tej/index_monthly_percent.txt", "Y9999", "1990-02-28", -0.032571, None),
    ("twse/FMTQIK_roc_dates.csv", "發行量加權股價指數", "2017-09-30", 0.005228, 10383.94),
    ("csmar/TRD_Dalyr_utf16.csv", "000651", "2017-01-03", 0.017872, None),
    ("csmar/TRD_Index_utf16.txt", "000001", "2017-01-03", 0.010402, None),
    ("csmar/TRD_Dalyr_prices.csv", "600000", "2020-01-03", 0.010425, 12.6),
    ("csmar/TRD_Mnth_3headers.xlsx", "600000", "2018-12-31", -0.084967, None),
    ("eventstudytools/02_FirmData.csv", "Cincinnati", "1996-10-02", -0.017241, 57),
    ("eventstudytools/03_MarketData.csv", "SP500", "1996-10-01", 0.002575, 100.2575),
    ("datastream/banks_monthly.xlsx", "HSBC HOLDINGS", "2016-11-01", 0.012269, 23051.52),
    ("datastream/eikon_hsi_monthly.csv", "0003.HK", "2021-11-30", -0.038, None),
    ("bloomberg/AAPL US EQUITY.xlsx", "AAPL", "2005-01-07", 0.072853, 1.237),
    ("bloomberg/3M.txt", "3M", "2020-02-11", 0.014362, 162.45),
    ("investing/Apple Stock Price History.csv", "Apple", "2024-12-31", -0.007058, 250.42),
    ("nasdaq/HistoricalQuotes_dollar.csv", "HistoricalQuotes", "2020-05-22", 0.006438, 318.89),
    ("stooq/aapl_us_d.csv", "AAPL", "2013-01-24", -0.123579, 58.204),
    ("stata/csmar_TRD_Dalyr.dta", "002191", "2012-08-02", 0.006205, 9.73),
    ("stata/estudy_returns.dta", "estudy_returns", "2013-04-03", -0.015538, None),
]


@pytest.mark.parametrize(("path", "series", "date", "change", "price"), VALUES)
def test_values(files, path, series, date, change, price):
    data = read(files / path)
    name = data.names.require(series, "series")
    assert data.returns.at[date, name] == pytest.approx(change, abs=6e-7, nan_ok=True)
    assert price is None or data.prices.at[date, name] == pytest.approx(price)


@pytest.mark.parametrize(
    ("path", "count", "first", "last", "frequency"),
    [
        ("french/ff3_daily_202409.CSV", 8753, "1990-01-02", "2024-09-30", "daily"),
        ("french/ff3_monthly_two_tables.CSV", 1125, "1926-07-31", "2020-03-31", "monthly"),
        ("yahoo/AAPL.csv", 1258, "2012-09-04", "2017-09-01", "daily"),
        ("yahoo/dxy_excel_dayfirst.csv", 2392, "1971-01-04", "1980-08-01", "daily"),
        ("yfinance/AAPL_multiheader.csv", 1006, "2020-01-02", "2023-12-29", "daily"),
        ("yfinance/4063-T_history_tz.csv", 22, "2023-03-15", "2023-04-14", "daily"),
        ("tej/ff3_taiwan_percent.txt", 7304, "1990-01-04", "2017-12-29", "daily"),
        ("tej/index_monthly_percent.txt", 336, "1990-01-31", "2017-12-31", "monthly"),
        ("twse/FMTQIK_roc_dates.csv", 22, "2017-09-01", "2017-09-30", "daily"),
        ("eventstudytools/03_MarketData.csv", 822, "1996-09-30", "1999-12-31", "daily"),
        ("datastream/banks_monthly.xlsx", 168, "2009-11-01", "2023-10-01", "monthly"),
        ("bloomberg/3M.txt", 251, "2020-02-10", "2021-02-05", "daily"),
        ("investing/Apple Stock Price History.csv", 2518, "2014-12-31", "2024-12-31", "daily"),
        ("nasdaq/HistoricalQuotes_dollar.csv", 20, "2020-04-27", "2020-05-22", "daily"),
        ("stooq/aapl_us_d.csv", 2519, "2007-11-19", "2017-11-17", "daily"),
        ("stata/csmar_TRD_Dalyr.dta", 418, "2012-08-01", "2014-04-30", "daily"),
    ],
)
def test_dates(files, path, count, first, last, frequency):
    data = read(files / path)
    dates = data.returns.index.strftime("%Y-%m-%d")
    assert (len(dates), dates[0], dates[-1], data.frequency) == (count, first, last, frequency)


@pytest.mark.parametrize(
    ("path", "table", "series", "rows"),
    [
        ("crsp/daily_sprtrn.csv", "market_value", 6, 12407),
        ("crsp/daily_iso.csv", "returns", 4, 13080),
        ("tej/etf6_big5_tab.txt", "prices", 6, 14935),
        ("tej/tw20_utf8_tab.txt", "prices", 20, 10000),
        ("csmar/TRD_Dalyr_utf16.csv", "returns", 5, 2218),
        ("csmar/TRD_Index_utf16.txt", "returns", 23, 6818),
        ("csmar/TRD_Dalyr_prices.csv", "prices", 48, 11450),
        ("eventstudytools/02_FirmData.csv", "prices", 16, 12825),
        ("bloomberg/AAPL US EQUITY.xlsx", "volume", 1, 5033),
    ],
)
def test_no_row_is_lost(files, path, table, series, rows):
    frame = getattr(read(files / path), table)
    assert (frame.shape[1], frame.count().sum()) == (series, rows)


def test_other_columns_on_request(files):
    close = read(files / "yahoo/AAPL.csv", value_column="Close")
    assert close.returns.at["2014-08-07", "AAPL"] == pytest.approx(-0.005055, abs=6e-7)
    crsp = read(files / "crsp/monthly_negative_prc.csv", values="prices")
    assert crsp.prices.at["1973-01-31", "59328"] == 50.25
    split = read(files / "crsp/daily_sprtrn.csv", value_column="PRC")
    assert "14593 on 2014-06-09" in " ".join(split.notes)
    log = read(files / "tej/index_monthly_percent.txt", value_column="報酬率-Ln_月")
    assert np.log1p(log.returns.at["1990-02-28", "Y9999"]) == pytest.approx(-0.033113)
    eikon = read(files / "datastream/eikon_hsi_monthly.csv", values="prices")
    assert eikon.prices.at["2021-11-30", "0003.HK"] == 1.32
    assert eikon.market_value.at["2021-11-30", "0003.HK"] == 24565844825


def test_events(files):
    filings = ev.read_events(files / "events/10K_dayfirst.csv")
    assert len(filings) == 41
    assert filings.iloc[1].tolist() == ["AAPL", pd.Timestamp("2018-11-05"), "SPY"]
    earnings = ev.read_events(files / "events/russell3000_earnings.csv")
    assert len(earnings) == 2551
    found = earnings.set_index("security").loc["AA", ["date", "estimate", "reported"]]
    assert found.tolist() == [pd.Timestamp("2024-10-16"), 0.28, 0.57]


def test_the_files_of_eventstudytools_give_a_study(files):
    request, *prices = sorted((files / "eventstudytools").iterdir())
    events, data = ev.read_events(request), ev.read_market(*prices)
    adobe = events.iloc[0][["security", "date", "group"]].tolist()
    assert adobe == ["Adobe Systems", pd.Timestamp("1997-04-30"), "Addition"]
    settings = suggest_settings(events, data)
    assert (settings["estimation"], settings["window"]) == ((-130, -11), (-2, 2))
    assert len(ev.event_study(events, data, **settings).events) == 16


def test_french_lines_up_with_crsp(files):
    crsp = files / "crsp/monthly_negative_prc.csv"
    data = read(crsp, files / "french/ff3_monthly_two_tables.CSV")
    assert data.returns.loc[read(crsp).returns.index, "Mkt-RF"].notna().all()
    assert not data.returns.index.to_period("M").has_duplicates
