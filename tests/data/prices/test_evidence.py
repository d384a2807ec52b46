"""What a column holds is decided by its cells, and not by its header alone."""

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import read_market
from tests.data.made_up import (
    NAMES,
    PRICES,
    RETURNS,
    asked,
    assert_returns,
    file,
    lines,
    rows_of,
    says,
    walk,
    workbook,
)

DAYS, SPLIT = PRICES.index, PRICES.index[30]
BARE = {"model": "raw", "estimation": None, "window": (0, 0)}


@pytest.mark.parametrize("ratio", [1.5, 1.03, 0.1])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("TICKER,date,PRC,RETX", float),
        ("Ticker,DlyCalDt,DlyPrc,DlyRetx", float),
        ("Stkcd,Trddt,Clsprc,Dretnd", float),
        ("ts_code,trade_date,close,pct_chg", lambda r: round(100 * r, 4)),
        ("證券代碼,年月日,未調整收盤價(元),報酬率-Ln", lambda r: 100 * np.log1p(r)),
    ],
)
def test_a_return_beats_a_close_that_it_shows_to_be_unadjusted(header, form, ratio):
    text = lines(
        header, lambda n, d, p, r: f"{n},{d:%Y-%m-%d},{p * (ratio if d < SPLIT else 1)},{form(r)}"
    )
    assert_returns(read_market(file(text)))


def test_rows_that_are_lacking_do_not_make_closes_unadjusted():
    text = lines("Ticker,Date,Price,Change %", lambda n, d, p, r: f"{n},{d},{p},{r:.2%}")
    kept = [line for line in text.splitlines() if "2021-02-10" not in line]
    assert list(read_market(file("\n".join(kept))).prices) == NAMES


@pytest.mark.parametrize("code", ["10,001", "10.001", "10 001"])
def test_codes_that_a_spreadsheet_gave_thousands_marks(code):
    text = lines("permno;date;ret", lambda n, d, p, r: f"{code};{d};{r}", PRICES[["AAA"]])
    assert_returns(read_market(file(text)), ["10001"])
    assert ev.read_events(file(f"permno;date\n{code};{SPLIT}"))["security"].tolist() == ["10001"]


def test_closes_that_agree_with_their_returns_stay_prices():
    text = lines("TICKER,date,PRC,RETX", lambda n, d, p, r: f"{n},{d:%Y-%m-%d},{p},{r:.6f}")
    np.testing.assert_allclose(read_market(file(text)).prices, PRICES)


@pytest.mark.parametrize("sparse", ["Adjusted Close", "RET", "PERMNO"])
def test_a_nearly_empty_column_does_not_beat_a_full_one(sparse):
    text = lines(
        f"ticker,date,{sparse},Close",
        lambda n, d, p, r: f"{n},{d:%Y-%m-%d},{7 if d == SPLIT else 'NA' * (d.day % 2)},{p}",
    )
    assert_returns(read_market(file(text)))


def test_the_month_of_trading_beats_a_date_with_more_values():
    prices = walk(pd.date_range("2019-01-31", periods=20, freq="ME"))
    text = lines(
        "证券代码,交易月份,最新股本变动日期,月收盘价",
        lambda n, d, p, r: f"{n},{d:%Y-%m},{d - pd.Timedelta(days=ord(n[0])):%Y-%m-%d},{p}",
        prices,
    )
    assert_returns(read_market(file(text)), expected=prices.pct_change())


def test_resset():
    text = lines(
        "股票代码_Stkcd,最新股票名称_Lstknm,日期_Date,收盘价(元)_Clpr,日收益率_Dret,"
        "总市值加权平均市场日收益率_Dretmc,日无风险收益率_DRfRet",
        lambda n, d, p, r: f"{n},x{n},{d:%Y-%m-%d},9,{r},{RETURNS['BBB'].fillna(0)[d]},0.00006",
    )
    data = read_market(file(text))
    assert_returns(data)
    assert data.benchmarks == ("总市值加权平均市场日收益率_Dretmc", "日无风险收益率_DRfRet")
    np.testing.assert_allclose(data.returns.iloc[:, -1], 0.00006)


@pytest.mark.parametrize("names", [NAMES, NAMES[:1]])
def test_economatica(names):
    forms = {
        "Fechamento\nnão aj p/ prov\nEm moeda orig": 9,
        "Fechamento\najust p/ prov\nEm moeda orig": 0,
    }
    frame = pd.concat(
        [(PRICES[names] + n).add_prefix(f"{form}\n") for form, n in forms.items()], axis=1
    )
    data = read_market(workbook(Plan1=[["Data", *frame], *rows_of(frame)]))
    assert list(data.returns) == names
    assert_returns(data, names)


def test_other_names_in_headers_and_titles_are_aliases():
    wind = [["日期", "甲", "乙", "丙"], ["Date", *NAMES], *rows_of(PRICES), [], ["数据来源：Wind"]]
    capital_iq = PRICES.rename(columns="Firm {0} Inc. (NYSE:{0}) - Share Pricing".format)
    eikon = [["Alder AG | Price History"], [], ["AAA.DE"], [], ["Exchange Date", "Close"]]
    for source, name in (
        (workbook(Sheet1=wind), "甲"),
        (workbook(Sheet1=wind), "AAA"),
        (file(capital_iq.to_csv()), "AAA"),
        (workbook(Sheet1=eikon + rows_of(PRICES[["AAA"]])), "AAA.DE"),
    ):
        data = read_market(source)
        assert_returns(data, [data.names.find(name)])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (PRICES.assign(GONE=np.nan).to_csv(), "GONE"),
        (PRICES.assign(GONE="#N/A").to_csv(), "GONE"),
        (PRICES.assign(GONE="halted").to_csv(), "GONE"),
        (PRICES.assign(GONE=np.nan).add_suffix(".Close").to_csv(), "GONE"),
        (
            pd.concat(
                {"Close": PRICES.assign(GONE=np.nan)}, axis=1, names=["Price", "Ticker"]
            ).to_csv(),
            "GONE",
        ),
        (PRICES.add_suffix("(RI)").assign(**{"GONE(VO)": 5}).to_csv(), "GONE"),
        (PRICES.assign(**{"#ERROR": "$$ER: E100"}).to_csv(), "column 5"),
        (lines("ticker,date,close", lambda n, d, p, r: f"{n},{d},{p if n < 'C' else ''}"), "CCC"),
    ],
    ids=range(8),
)
def test_a_series_that_is_dropped_is_named(text, name):
    data = read_market(file(text))
    assert name not in data.returns
    assert says(data, name)


def test_identifiers_have_kinds_and_dates():
    def row(n, d, p, r):
        ticker = {"AAA": "ABC" if d < SPLIT else "XYZ", "BBB": "QRS" if d < SPLIT else "ABC"}
        return f"{ord(n[0])}543210,{10000 + ord(n[0])},{d:%Y%m%d},{ticker.get(n, n)},{r}"

    data = read_market(file(lines("CUSIP Header,PERMNO,Names Date,Ticker Symbol,Returns", row)))
    own = data.identifiers[data.identifiers["series"] == "10065"]
    assert own[["kind", "value"]].to_numpy().tolist() == [
        ["permno", "10065"],
        ["ticker", "ABC"],
        ["ticker", "XYZ"],
        ["cusip", "65543210"],
    ]
    text = f"gvkey,tic,rdq\n010067,ABC,{DAYS[9]}\n010067,ABC,{DAYS[40]}"
    study = ev.event_study(ev.read_events(file(text)), data, **BARE)
    assert study.ar[0].tolist() == pytest.approx([RETURNS["AAA"].iloc[9], RETURNS["BBB"].iloc[40]])


@pytest.mark.parametrize("column", ["exchange", "country"])
def test_one_ticker_on_two_exchanges(column):
    listing = {"AAA": "BHP,AU", "BBB": "BHP,GB", "CCC": "RIO,GB"}
    text = lines(f"ticker,{column},date,close", lambda n, d, p, r: f"{listing[n]},{d},{p}")
    data = read_market(file(text))
    assert_returns(data, ["BHP (AU)", "BHP (GB)", "RIO"])
    events = ev.read_events(file(f"ticker,{column},date\nBHP,GB,{SPLIT}\nBHP,,{SPLIT}"))
    study = ev.event_study(events, data, **BARE)
    assert study.ar[0].tolist() == pytest.approx([RETURNS.at[SPLIT, "BBB"]])


def test_repeated_dates_ask_for_the_column_that_tells_them_apart():
    text = lines("name,line,date,close", lambda n, d, p, r: f"Alder,{n},{d},{p}")
    assert list(asked(read_market, file(text)).choices) == ["line"]
    assert_returns(read_market(file(text), security_column="line"))


@pytest.mark.parametrize("names", [["MOM", "CMA", "RF"], ["MOM", "CMA", "SP500"]])
def test_tickers_named_like_factors_stay_firms(names):
    data = read_market(file(RETURNS.set_axis(names, axis=1).to_csv()))
    assert_returns(data, names)
    assert set(data.benchmarks) <= {"SP500"}


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Trdwnt", "%G-%V"),
        ("week", "%G%V"),
        ("period", "%G-W%V"),
        ("x", "%G-%V"),
        ("Year,Week", "%G,%V"),
    ],
)
def test_numbered_weeks(header, form):
    prices = walk(pd.date_range("2020-10-02", periods=30, freq="W-FRI"))
    text = lines(f"Stkcd,{header},Wretwd", lambda n, d, p, r: f"{n},{d.strftime(form)},{r}", prices)
    assert_returns(read_market(file(text)), expected=prices.pct_change())


def test_which_week_is_the_first():
    def first_date(numbers, **options):
        rows = (f"A,{week},{(-1) ** n / 50}" for n, week in enumerate(numbers.split()))
        data = read_market(file("\n".join(["Stkcd,Trdwnt,Wretwd", *rows])), **options)
        return f"{data.returns.index[-1]:%Y-%m-%d}", says(data, "weeks='january'")

    assert first_date("2021-08 2021-09") == ("2021-03-05", True)
    assert first_date("2021-08 2021-09", weeks="january") == ("2021-02-26", False)
    assert first_date("2020-52 2020-53 2021-02 2021-03") == ("2021-01-15", False)
    assert first_date("2019-08 2019-09") == ("2019-03-01", False)


@pytest.mark.parametrize("header", ["Date-year,Date-month", "年,月", "yr,mon"])
def test_year_and_month_in_columns(header):
    prices = walk(pd.date_range("2019-01-31", periods=20, freq="ME"))
    text = lines(f"StkCd,{header},Mretwd", lambda n, d, p, r: f"{n},{d.year},{d.month},{r}", prices)
    assert_returns(read_market(file(text)), expected=prices.pct_change())


VOLUME = (1000 * np.exp(RETURNS.fillna(0) * 40)).round()


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        (VOLUME.rename_axis(columns="ticker").stack().rename("volume").to_csv(), "a.csv", {}),
        (VOLUME.to_csv(), "daily_volumes.csv", {}),
        (VOLUME.to_csv(), "a.csv", {"values": "volume"}),
        (VOLUME["AAA"].rename("Volume").to_csv(), "AAA.csv", {}),
    ],
    ids=range(4),
)
def test_volume_alone(text, name, options):
    data = read_market(file(text, name), **options)
    events = pd.DataFrame({"security": ["AAA"], "date": DAYS[50]})
    windows = {"estimation": (-45, -6), "window": (0, 0)}
    study = ev.event_study(events, data, model="mean", measure="volume", **windows)
    logs = np.log(VOLUME["AAA"])
    assert study.ar.iloc[0, 0] == pytest.approx(logs.iloc[50] - logs.iloc[5:45].mean())
