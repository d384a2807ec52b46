"""The samples' known values, and the results of three other packages."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev

EARNINGS_TESTS = ["cross_sectional", "patell", "j1", "bmp", "generalized_sign", "rank"]


@pytest.mark.parametrize(
    ("news", "n", "caar", "statistics"),
    [
        ("good news", 768, 0.00805753, [4.5512, 12.9458, 8.4843, 6.5176, 5.4874, 5.0537]),
        ("no news", 324, -0.00649829, [-3.2066, -9.0550, -5.7160, -4.5321, -3.1001, -4.5804]),
        ("bad news", 122, -0.04188830, [-6.8231, -19.1612, -14.5340, -8.5080, -6.7352, -7.5381]),
    ],
)
def test_earnings(earnings, news, n, caar, statistics):
    table = earnings.table([(-1, 1)], EARNINGS_TESTS, by="news").set_index("group").loc[news]
    assert (table["n"] == n).all()
    assert_allclose(table["caar"], caar, atol=5e-9, rtol=0)
    assert_allclose(table["statistic"], statistics, atol=5e-5, rtol=0)


def test_vioxx_and_vaccine_day():
    vioxx, vaccine = (
        ev.event_study(*ev.load_sample(name), market="SP500") for name in ("vioxx", "vaccine_day")
    )
    assert_allclose(vioxx.car((0, 0)), -0.2672, atol=5e-5)
    sectors = vaccine.car((0, 0)).groupby(vaccine.events["sector"].str.lower()).mean()
    expected = {"banks": 0.124, "energy": 0.088, "technology": -0.041, "retail": -0.066}
    assert_allclose(sectors[list(expected)], list(expected.values()), atol=5e-4)


def expected_of(folder):
    return json.loads((folder / "expected.json").read_text())


def table_of(path):
    return pd.read_csv(path, index_col="date")


@pytest.mark.parametrize(
    ("case", "model"),
    [
        ("complete_sim", "market"),
        ("complete_sim_gap", "market"),
        ("complete_mrkt_adj", "market_adjusted"),
        ("complete_mean_adj", "mean"),
        ("vignette_sim", "market"),
    ],
)
def test_estudy2(external, case, model):
    folder = external / "reference/estudy2"
    expected = expected_of(folder)["cases"][case]
    data = ev.MarketData.from_prices(table_of(folder / "prices.csv"))
    dates, day0 = data.returns.index, expected["event_window"][0]
    estimation, window = (
        tuple(dates.get_indexer(pd.to_datetime(expected[span])) - dates.get_loc(day0))
        for span in ("estimation", "event_window")
    )
    events = pd.DataFrame({"security": expected["securities"], "date": day0})
    study = ev.event_study(
        events,
        data,
        market="^GSPC",
        model=model,
        estimation=estimation,
        window=window,
        returns="log",
    )
    assert study.events["observations"].tolist() == expected["n_estimation"]
    assert_allclose(study.ar, list(expected["ar"].values()), atol=1e-9, rtol=0)
    theirs = {
        "cross_sectional": "t_test",
        "crude_dependence": "brown_warner_1985",
        "sign": "sign_test",
    }
    if case.startswith("complete"):
        theirs |= {"generalized_sign": "generalized_sign_test", "rank": "rank_test"}
        theirs |= {"bmp": "boehmer"} if model == "market" else {}
    for test, name in theirs.items():
        assert_allclose(study.daily(test)["statistic"], expected["daily"][name], atol=1e-9, rtol=0)

    n = len(events)
    signed_ranks = study.daily("wilcoxon")["statistic"] * np.sqrt(n * (n + 1) * (2 * n + 1) / 24)
    assert_allclose(signed_ranks + n * (n + 1) / 4, expected["daily"]["wilcoxon_test"], atol=1e-9)
    if case == "complete_sim":
        divisors = np.sqrt(239 / 238)  # they divide by T - 1, and we by T - 2
        for test, name in {"patell": "patell", "traditional": "brown_warner_1980"}.items():
            assert_allclose(study.daily(test)["statistic"] * divisors, expected["daily"][name])


@pytest.fixture(scope="module")
def gafam(external):
    folder = external / "reference/py_eventstudy"
    returns = table_of(folder / "returns.csv").join(table_of(folder / "ff3_pct.csv") / 100)
    return ev.MarketData.from_returns(returns), expected_of(folder)["cases"]


@pytest.mark.parametrize(
    ("case", "model"),
    [
        ("10K_market_model", "market"),
        ("10K_constant_mean", "mean"),
        ("10K_FamaFrench_3factor", "ff3"),
    ],
)
def test_python_eventstudy(gafam, case, model):
    data, expected = gafam[0], gafam[1][case]
    events = pd.DataFrame(expected["used"], columns=["security", "date"])
    windows = {name: tuple(expected[name]) for name in ("estimation", "window")}
    market = "Mkt-RF" if model == "ff3" else "SPY"
    study = ev.event_study(events, data, market=market, model=model, **windows)
    assert_allclose(study.ar, expected["AR"], atol=1e-9, rtol=0)
    assert_allclose(study.daily()["caar"], expected["CAAR"], atol=1e-9, rtol=0)


def test_erer(external):
    expected = expected_of(external / "reference/erer")
    data = ev.MarketData.from_returns(table_of(external / "reference/erer/returns_pct.csv") / 100)
    fits, cars = (pd.DataFrame(expected[part]) for part in ("reg", "car"))
    events = pd.DataFrame({"security": fits["firm"], "date": fits["event.date"]})
    study = ev.event_study(events, data, market="sp500", estimation=(-255, -6), window=(-5, 5))
    ours = study.events[["alpha", "alpha_se", "beta", "beta_se"]] * [100, 100, 1, 1]
    assert_allclose(ours, fits[["alpha.c", "alpha.e", "beta.c", "beta.e"]].astype(float), atol=1e-9)
    ars = [np.ravel(expected["ar"][f"Ait.{firm}"]) for firm in fits["firm"]]
    assert_allclose(100 * study.ar, ars, atol=1e-9)
    assert_allclose(100 * study.car((-5, 5)), cars["estimate"][:5].astype(float), atol=1e-9)
    assert_allclose(study.test("traditional", (-5, 5)).statistic, float(cars["t.value"].iloc[5]))
