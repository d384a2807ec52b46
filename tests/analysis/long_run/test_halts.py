"""A move across a halt is counted once, and only a firm that never trades again is delisted."""

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from benchmarks.audit.designs import monthly_study
from tests.analysis.long_run.long_run_market import study_of

DATES = pd.date_range("2000-01-31", periods=70, freq="ME")
EVENT = pd.DataFrame({"security": ["A"], "date": DATES[[30]]})
FORMS = ["prices", "returns", "padded prices", "padded returns"]


@pytest.fixture
def prices():
    """A and B follow the index exactly, and C does not."""
    index, other = np.exp(np.random.default_rng(0).normal(0.01, 0.04, (2, 70)).cumsum(axis=1))
    return pd.DataFrame({"A": index, "B": 2 * index, "C": other, "Index": index}, DATES)


def followed(prices, form, **options):
    sizes = pd.DataFrame({"A": 10.0, "B": 11.0, "C": 99.0}, DATES)
    prices = prices.ffill() if "padded" in form else prices
    if "prices" in form:
        data = ev.MarketData.from_prices(prices, market_value=sizes)
    else:
        data = ev.MarketData.from_returns(prices / prices.ffill().shift() - 1, market_value=sizes)
    return ev.long_run(study_of(EVENT, data), **options)


def halt(prices, name, first, length):
    prices.loc[DATES[first] :, name] *= 0.1
    prices.loc[DATES[first : first + length], name] = np.nan
    return prices


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("first", "length"), [(32, 4), (31, 10), (40, 5), (33, 25)])
def test_a_halted_firm_s_fall_counts_against_the_market(prices, form, first, length):
    result = followed(halt(prices, "A", first, length), form, benchmark="index")
    event, market = result.events.iloc[0], prices["Index"].iloc[42] / prices["Index"].iloc[30]
    assert event["bhar"] == pytest.approx(-0.9 * market)
    assert (event["months_missing"], event["months_halted"]) == (0, min(length, 43 - first))
    portfolio = result.calendar.portfolio
    assert (portfolio["excess_return"] - portfolio["beta"]).sum() == pytest.approx(-0.9, abs=0.1)
    assert "cut_short" not in result.warnings
    assert "halts" in result.warnings or length < 25


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("length", [4, 20])
def test_a_halted_control_is_kept_and_its_fall_counts(prices, form, length):
    halt(prices, "B", 31, length)
    market, other = prices.iloc[42][["Index", "C"]] / prices.iloc[30][["Index", "C"]]
    event = followed(prices, form, benchmark="matched_firm").events.iloc[0]
    assert (event["control"], event["control_replaced"]) == ("B", False)
    assert event["benchmark_return"] == pytest.approx(0.1 * market - 1)
    event = followed(prices, form, benchmark="matched_portfolio").events.iloc[0]
    assert event["benchmark_return"] == pytest.approx((0.1 * market + other) / 2 - 1)


@pytest.mark.parametrize("form", FORMS)
def test_a_delisting_is_the_same_padded_or_not(prices, form):
    prices.loc[DATES[35] :, "A"] = np.nan
    prices.loc[DATES[33] :, "B"] = np.nan
    result = followed(prices, form, benchmark="index")
    assert result.events[["bhar", "months_missing"]].iloc[0].tolist() == pytest.approx([0, 8])
    assert "survivors" not in result.warnings
    assert followed(prices, form, benchmark="matched_firm").events["control_replaced"].item()


@pytest.mark.parametrize("form", FORMS)
def test_a_halt_in_daily_data_counts_whole(form):
    days = pd.bdate_range("2001-01-01", "2004-12-31")
    index, other = np.exp(np.random.default_rng(0).normal(0, 0.01, (2, len(days))).cumsum(axis=1))
    prices = pd.DataFrame({"A": index, "B": other, "C": other, "Index": index}, days)
    prices.loc["2002-09-11":, "A"] *= 0.1
    prices.loc["2002-09-11":"2003-03-18", "A"] = np.nan
    growth = prices.at["2003-07-31", "Index"] / prices.at["2002-07-31", "Index"]
    event = followed(prices, form, benchmark="index").events.iloc[0]
    assert event["bhar"] == pytest.approx(-0.9 * growth)


def test_a_price_that_seldom_moves_is_not_taken_for_padding():
    prices = pd.DataFrame(100.0, DATES, ["A", "B", "Index"])
    prices.iloc[32:36, 0], prices.iloc[36:, 0] = np.nan, 10.0
    result = ev.long_run(study_of(EVENT, ev.MarketData.from_prices(prices)), benchmark="index")
    assert result.events[["bhar", "months_missing"]].iloc[0].tolist() == pytest.approx([-0.9, 0])


def test_returns_that_are_only_missing_lose_no_market_return():
    study = monthly_study(0, 50, sigma=(0.001, 0.001), missing=0.2)
    result = ev.long_run(study, horizon=36, benchmark="index")
    assert result.events["bhar"].abs().max() < 0.05
    assert any("gaps count as missing data" in note for note in result.section().notes)
