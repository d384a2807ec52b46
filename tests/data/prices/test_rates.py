"""Interest rates, yields, and factors of several countries."""

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import read_market
from tests.data.made_up import PRICES, RETURNS, asked, assert_returns, file, lines, says, walk

DAYS = PRICES.index
MONTHS = pd.date_range("2015-01-31", periods=60, freq="ME", name="date")


def factors(names, dates=DAYS, seed=0):
    size = 1 if dates is DAYS else 4
    return pd.DataFrame(np.random.default_rng(seed).normal(0, size, (60, len(names))), dates, names)


@pytest.mark.parametrize("rate", [0.79, 1.045, 9.5])
@pytest.mark.parametrize(("dates", "periods"), [(DAYS, 252), (MONTHS, 12)], ids=["day", "month"])
def test_tejs_rate_is_percent_a_year_whatever_its_size(dates, periods, rate):
    table = factors(["市場風險溢酬", "規模溢酬", "淨值市價比溢酬"], dates).assign(無風險利率=rate)
    data = read_market(file(table.to_csv()))
    np.testing.assert_allclose(data.returns["無風險利率"], rate / 100 / periods)


@pytest.mark.parametrize(
    "header",
    [
        "Nrr1,Clsdt,Nrrdata,Nrrdaydt,Nrrwkdt,Nrrmtdt",
        "无风险利率基准,统计日期,无风险利率(%),日度化无风险利率(%),周度化无风险利率(%),月度化无风险利率(%)",
    ],
)
def test_csmars_rate(header):
    days = pd.date_range("2019-12-01", "2021-03-31")
    rates = file("\n".join([header, *(f"NRI01,{d:%Y-%m-%d},2,0.0054,0.0381,0.1652" for d in days)]))
    np.testing.assert_allclose(read_market(rates).returns, np.full((len(days), 1), 0.000054))
    monthly = walk(pd.date_range("2020-01-31", periods=14, freq="BME"))
    data = read_market(file(monthly.to_csv(), "stocks.csv"), rates)
    np.testing.assert_allclose(data.returns[data.benchmarks[0]], 0.001652, rtol=0.01)


@pytest.mark.parametrize("beside", [[], ["Mkt-RF", "SMB"]])
def test_a_rate_that_nothing_defines_is_asked_about(beside):
    source = file(factors(beside, MONTHS).assign(**{"risk free": 0.4}).to_csv())
    assert asked(read_market, source).option == "rates"
    for unit, rate in (("yearly_percent", 0.004 / 12), ("percent", 0.004)):
        np.testing.assert_allclose(read_market(source, rates=unit).returns["risk free"], rate)


@pytest.mark.parametrize(
    ("header", "value"),
    [("Risk-free rate (% p.a.)", 1.2), ("Monthly risk-free (%)", 0.1), ("rf", 0.001)],
)
def test_a_header_may_state_the_unit(header, value):
    data = read_market(file(pd.DataFrame({header: value}, MONTHS).to_csv()))
    np.testing.assert_allclose(data.returns, 0.001)


@pytest.mark.parametrize(
    ("name", "level", "options"),
    [
        ("DGS10", 2.5, {"values": "prices"}),
        ("DTB3", 0.02, {"values": "prices"}),
        ("EURIBOR 3M", -0.3, {"rates": "levels"}),
        ("BUND", -0.05, {"values": "prices"}),
    ],
)
def test_yields_can_be_studied(name, level, options):
    yields = (level + factors([name]).cumsum() / 50).round(2)
    data = read_market(file(yields.to_csv()), **options)
    events = pd.DataFrame({"security": [name], "date": DAYS[50]})
    windows = {"estimation": (-45, -6), "window": (0, 0)}
    study = ev.event_study(events, data, model="mean", returns="difference", **windows)
    change = yields[name].diff()
    assert study.ar.iloc[0, 0] == pytest.approx(change.iloc[50] - change.iloc[5:45].mean())
    assert not says(data, "split")


def test_a_negative_yield_is_not_taken_for_returns():
    yields = factors(["BUND"]) / 100 + np.linspace(-0.6, 0.2, 60)[:, None]
    assert asked(read_market, file(yields.to_csv())).option == "values"


def test_prices_for_all_files_leave_a_bills_rate_a_rate():
    bill = file(pd.DataFrame({"DTB3": 2.52}, DAYS).to_csv(), "bill.csv")
    data = read_market(file(PRICES.to_csv()), bill, values="prices")
    np.testing.assert_allclose(data.returns["DTB3"], 0.0001)


@pytest.mark.parametrize("layout", ["columns", "rows"])
def test_factors_keyed_by_country(layout):
    names = ["Mkt-RF", "SMB", "HML"]
    own = {c: factors(names, seed=n).assign(RF=0.01 * n) for n, c in enumerate(["JP", "US"], 1)}
    table = pd.concat(own, names=["country"])
    if layout == "rows":
        table = table.rename_axis(columns="name").stack().rename("ret")
    data = read_market(file(PRICES.to_csv()), file(table.to_csv(), "factors.csv"))
    for country, frame in own.items():
        series = [f"{name} ({country})" for name in frame]
        np.testing.assert_allclose(data.returns[series], frame / 100)
        assert {*series} <= {*data.benchmarks}
        assert {data.countries[name] for name in series} == {country}
    assert data.files["SMB (US)"] == "factors.csv"
    events = pd.DataFrame({"security": ["AAA"], "date": DAYS[50], "country": "US"})
    study = ev.event_study(events, data, model="ff3", estimation=(-45, -6), window=(0, 0))
    x = np.column_stack([np.ones(60), own["US"][names] / 100])
    y = RETURNS["AAA"].to_numpy() - 0.0002
    fit = np.linalg.lstsq(x[5:45], y[5:45], rcond=None)[0]
    assert study.ar.iloc[0, 0] == pytest.approx(y[50] - x[50] @ fit)


def test_rates_keyed_by_country():
    rows = [f"{c},{day},{rate}" for c, rate in (("JP", 0.252), ("US", 5.04)) for day in DAYS]
    data = read_market(file("\n".join(["country,date,rate", *rows])))
    np.testing.assert_allclose(data.returns[["rate (JP)", "rate (US)"]], [[1e-5, 2e-4]] * 60)


def test_a_market_column_that_differs_by_country():
    def row(n, d, p, r):
        country, index = ("US", "AAA") if n < "C" else ("JP", "BBB")
        return f"{n},{country},{d},{r},{RETURNS[index].fillna(0)[d]}"

    data = read_market(file(lines("ticker,country,date,ret,mkt", row)))
    assert_returns(data, ["mkt (US)", "mkt (JP)"])
    assert (data.countries["CCC"], data.countries["mkt (JP)"]) == ("JP", "JP")


def test_csmars_five_factors():
    names = ["RiskPremium1", "SMB1", "HML1", "RMW1", "CMA1"]
    parts = {(m, p): factors(names, seed=m % 2 + p) / 100 for m in (9706, 9709) for p in (1, 2, 3)}
    source = file(pd.concat(parts, names=["MarkettypeID", "Portfolios", "TradingDate"]).to_csv())
    assert list(asked(read_market, source).choices) == ["9706", "9709"]
    data = read_market(source, security="9709")
    assert data.benchmarks == tuple(names)
    np.testing.assert_allclose(data.returns, parts[9709, 1])
