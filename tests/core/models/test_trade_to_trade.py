"""The market model between actual trades."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import evwidgets as ev

DATES = pd.bdate_range("2019-01-01", periods=330)
DAY0 = 290


def thin_prices(firms, share=0.7):
    """Log returns with a beta of 1.2 and a residual sd of 0.02, seen on some days only."""
    rng = np.random.default_rng(0)
    market = rng.normal(0, 0.01, len(DATES))
    returns = 1.2 * market[:, None] + rng.normal(0, 0.02, (len(DATES), firms))
    prices = pd.DataFrame(np.exp(returns.cumsum(axis=0)), DATES).add_prefix("F")
    return prices.where(rng.random(prices.shape) < share).assign(M=np.exp(market.cumsum()))


def study_of(data, **options):
    if isinstance(data, pd.DataFrame):
        data = ev.MarketData.from_prices(data)
    events = pd.DataFrame({"security": data.returns.columns.drop("M"), "date": DATES[DAY0]})
    return ev.event_study(events, data, market="M", model="trade_to_trade", **options)


@pytest.fixture
def prices():
    prices = thin_prices(1)
    prices.iloc[DAY0 - 2 : DAY0 + 3, 0] = [1.1, np.nan, np.nan, 1.3, 1.2]
    return prices


@pytest.mark.parametrize("returns", ["simple", "log", "difference"])
def test_equals_weighted_least_squares(prices, returns):
    trades = prices.set_axis(np.arange(len(prices)) - DAY0).dropna()
    changes = {"simple": trades.pct_change(), "log": np.log(trades).diff()}
    table = changes.get(returns, trades.diff()).assign(days=trades.index.to_series().diff())
    history, window = table.loc[-270:-21], table.loc[-1:2]
    wls = sm.WLS(history["F0"], history[["days", "M"]], weights=1 / history["days"]).fit()
    study = study_of(prices, returns=returns)
    event = study.events.iloc[0]
    assert_allclose(
        event[["alpha", "beta", "alpha_se", "beta_se", "sigma", "log_likelihood"]].astype(float),
        [*wls.params, *wls.bse, np.sqrt(wls.scale), wls.llf],
    )
    ar = window["F0"] - wls.predict(window[["days", "M"]])
    assert_allclose(study.ar.loc[0, -1:2], [0, 0, *ar])
    x = window[["days", "M"]].sum()
    tested = study.event_tests((0, 2)).iloc[0]
    assert_allclose(tested["car"], ar.sum())
    assert_allclose(tested["standard_error"] ** 2, 4 * wls.scale + x @ wls.cov_params() @ x)


def test_a_window_without_a_trade_has_no_car(prices):
    assert study_of(prices).car((-1, 0)).isna().all()
    assert study_of(prices).test("j1", (0, 0)).reason
    assert study_of(prices, missing="zero").car((-1, 0)).item() == 0


def test_a_delisting_is_a_gap(prices):
    prices.iloc[DAY0 + 3 :, 0] = np.nan
    assert study_of(prices).excluded["reason"].item().startswith("gap in the window")
    assert study_of(prices, missing="keep").test("j1", (0, 2)).n == 1


def test_stale_prices_without_volume_and_spanning_returns_are_the_same_trades(prices):
    volume, returns = prices[["F0"]].notna() * 100.0, prices.ffill().pct_change()
    for data in (
        ev.MarketData.from_prices(prices.ffill(), volume=volume),
        ev.MarketData.from_returns(returns, volume=volume),
        ev.MarketData.from_returns(returns.where(prices.notna())),
    ):
        assert_allclose(study_of(data).ar, study_of(prices).ar)


def test_a_return_that_begins_in_the_event_window_is_kept_out_of_estimation(prices):
    options = {"window": (-2, 0), "estimation": [(-200, -3), (1, 30)]}
    jumped = prices.copy()
    jumped.iloc[DAY0:, 0] *= 2
    assert_allclose(*(study_of(p, **options).events["sigma"].item() for p in (prices, jumped)))


def test_equals_the_market_model_where_every_day_has_a_trade(earnings):
    options = {"market": "SP500", "model": "trade_to_trade"}
    study = ev.event_study(earnings.all_events, earnings.data, **options)
    assert_allclose(study.ar, earnings.ar, atol=1e-12)
    for test in ("j1", "patell", "bmp", "rank"):
        assert_allclose(study.test(test).statistic, earnings.test(test).statistic)


def test_planted_parameters_and_size():
    study = study_of(thin_prices(4000, share=0.65), returns="log")
    assert len(study.events) == 4000
    assert_allclose(study.events[["beta", "sigma"]].mean(), [1.2, 0.02], rtol=0.01)
    for window in (0, 0), (-5, 5):
        assert_allclose(study.event_tests(window)["t"].std(), 1, atol=0.04)
    cohorts = [study.subset(np.arange(4000) // 20 == c) for c in range(200)]
    for test in ("j1", "bmp", "cross_sectional", "generalized_sign"):
        assert 0.015 <= np.mean([c.test(test).pvalue < 0.05 for c in cohorts]) <= 0.09, test
