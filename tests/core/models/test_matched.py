"""Matched firms and matched portfolios."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev

DATES = pd.bdate_range("2019-01-01", periods=400)
FIRMS = [f"F{i}" for i in range(30)]
DAY0 = 350


@pytest.fixture
def returns():
    values = np.random.default_rng(0).normal(0, 0.02, (len(DATES), 31))
    return pd.DataFrame(values, DATES, [*FIRMS, "M"])


@pytest.fixture
def sizes():
    """F0 is the smallest, and the gaps widen: a firm's nearest is the one before it."""
    return pd.DataFrame(1.0, DATES, [*FIRMS, "M"]) * np.append(1.1 ** np.arange(30), 1.1**10)


def study_of(frame, sizes=None, model="matched_firm", firms=("F10",), other=None, **options):
    data = ev.MarketData.from_returns(frame, market_value=sizes, characteristics=other)
    # Far enough apart for each firm to serve as another's match.
    events = pd.DataFrame({"security": firms, "date": DATES[DAY0 - 4 * np.arange(len(firms))]})
    options = {"market": "M", "estimation": None, "window": (-2, 2), **options}
    return ev.event_study(events, data, model=model, **options)


def in_window(series):
    return series.iloc[DAY0 - 2 : DAY0 + 3]


def reason(study):
    return study.excluded["reason"].item()


def test_the_match_is_the_nearest_other_firm(returns, sizes):
    study = study_of(returns, sizes, firms=["F10", "F0"], estimation=(-100, -11))
    assert study.events["match"].tolist() == ["F9", "F1"]
    difference = returns["F10"] - returns["F9"]
    assert_allclose(study.ar.iloc[0], in_window(difference))
    assert_allclose(study.events["sigma"].iloc[0], difference.iloc[DAY0 - 100 : DAY0 - 10].std())


def test_only_what_is_known_before_the_window_counts(returns, sizes):
    sizes.iloc[DAY0 - 2 :, 20] = sizes["F10"].iloc[0]
    assert study_of(returns, sizes).events["match"].item() == "F9"
    sizes.iloc[DAY0 - 3, 20] = sizes["F10"].iloc[0]
    assert study_of(returns, sizes).events["match"].item() == "F20"
    # Values dated on Sundays hold until the next.
    assert study_of(returns, sizes.resample("W").last()).events["match"].item() == "F9"


def test_a_delisted_firm_is_no_match_but_a_later_delisting_is_not_foreseen(returns, sizes):
    returns.iloc[DAY0:, 9] = np.nan
    assert reason(study_of(returns, sizes)).startswith("gap in the window")
    portfolio, day = study_of(returns, sizes, "matched_portfolio"), returns.iloc[DAY0]
    assert_allclose(portfolio.ar[0], day["F10"] - (day["F8"] + day["F11"]) / 2)
    returns.iloc[300:, 9] = np.nan
    assert study_of(returns, sizes).events["match"].item() == "F11"


@pytest.mark.parametrize(
    ("peers", "members"), [("nearest", ["F8", "F9", "F11"]), ("decile", ["F9", "F11"])]
)
def test_portfolios(returns, sizes, peers, members):
    study = study_of(returns, sizes, "matched_portfolio", peers=peers)
    benchmark = returns[members].mean(axis=1)
    assert study.events["peers"].item() == len(members)
    assert_allclose(study.ar.iloc[0], in_window(returns["F10"] - benchmark))
    logs = study_of(returns, sizes, "matched_portfolio", peers=peers, returns="log")
    assert_allclose(logs.ar.iloc[0], in_window(np.log1p(returns["F10"]) - np.log1p(benchmark)))


def test_several_characteristics_count_in_standard_deviations(returns, sizes):
    values = np.random.default_rng(1).normal(size=30)
    table = pd.DataFrame({"size": sizes[FIRMS].iloc[0], "value": values})
    expected = [
        ((table - table.loc[firm]).abs() / table.std()).sum(axis=1).drop(firm).idxmin()
        for firm in FIRMS
    ]
    for unit in (1, 1e6):
        other = {"value": pd.DataFrame([unit * values], DATES[:1], FIRMS)}
        study = study_of(returns, sizes, firms=FIRMS, other=other, match_on=["size", "value"])
        assert study.events["match"].tolist() == expected


def test_past_return_on_the_earnings_sample():
    events, data = ev.load_sample("earnings")
    options = {"market": "SP500", "model": "matched_firm", "match_on": "past_return"}
    study = ev.event_study(events, data, **options)
    assert len(study.events) == len(events)
    prices = data.prices.drop(columns=list(data.benchmarks))
    for event in study.events.iloc[::40].itertuples():
        day = prices.index[prices.index.get_loc(event.day0) - 21]
        past = prices.loc[day] / prices.loc[: day - pd.DateOffset(years=1)].iloc[-1]
        places = prices.index.get_indexer(study.events["day0"])
        near = study.events["security"][abs(places - prices.index.get_loc(event.day0)) <= 20]
        assert event.match == (past - past[event.security]).abs().drop(near).idxmin()


def test_prices_or_returns_and_the_order_of_series_change_nothing(returns):
    options = {"model": "matched_portfolio", "match_on": "past_return"}
    study = study_of(returns, firms=FIRMS, **options)
    prices = ev.MarketData.from_prices((1 + returns).cumprod().iloc[:, ::-1] * np.arange(1, 32))
    other = ev.event_study(study.all_events[::-1], prices, **study.settings.arguments())
    assert_allclose(other.ar[::-1], study.ar, atol=1e-12)


def test_a_firm_without_the_characteristic_is_left_out(returns, sizes):
    study = study_of(returns, sizes.drop(columns="F10"), firms=["F10", "F11"])
    assert study.events["match"].tolist() == ["F12"]
    assert "has no size" in reason(study)
    returns.iloc[:300, 10] = np.nan
    assert "has no past_return" in reason(study_of(returns, match_on="past_return"))
    assert "no other firm" in reason(study_of(returns, sizes[["F10"]]))


def test_missing_data_says_what_to_add(returns, sizes):
    with pytest.raises(ev.InputError, match=r"needs market values.*Add a file.*past_return"):
        study_of(returns)
    with pytest.raises(ev.InputError, match=r"named 'value'.*size, past_return"):
        study_of(returns, sizes, match_on="value")
    with pytest.raises(ev.InputError, match="Add the prices of firms"):
        study_of(returns[["F10", "M"]], sizes)
