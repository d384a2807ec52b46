import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar

import evwidgets as ev
from evwidgets.core.alignment.activity import activity_of
from evwidgets.core.alignment.calendar import calendar_of
from tests.core import markets
from tests.core.markets import causes, events, study

R = markets.returns(days=700)
P = markets.prices(R)
RAW = {"model": "raw", "estimation": None, "window": (-2, 2)}
FEDERAL = R.index.intersection(USFederalHolidayCalendar().holidays("2020", "2023"))
AT_RANDOM = R.index[np.sort(np.random.default_rng(0).choice(np.arange(5, 695, 2), 24, False))]


def priced(table):
    return ev.MarketData.from_prices(table)


def without(table, names, dates):
    table = table.copy()
    table.loc[dates, names] = np.nan
    return table


def said(found, words):
    return any(words in note for note in found.notes)


@pytest.mark.parametrize(
    ("date", "timing", "expected"),
    [
        ("2020-06-06", None, {"forward": "2020-06-08", "backward": "2020-06-05", "drop": None}),
        ("2020-06-06", "amc", {"forward": "2020-06-08", "backward": "2020-06-05", "drop": None}),
        ("2020-06-05", "amc", dict.fromkeys(["forward", "backward", "drop"], "2020-06-08")),
        ("2020-06-04", None, dict.fromkeys(["forward", "backward", "drop"], "2020-06-04")),
    ],
)
def test_roll(date, timing, expected):
    given = pd.DataFrame({"security": ["S0"], "date": date, "timing": timing})
    for roll, day0 in expected.items():
        found = study(given, R, roll=roll)
        assert found.events["day0"].astype(str).tolist() == ([day0] if day0 else [])
        assert causes(found) == ([] if day0 else ["no trading day"])


def test_every_date_lies_in_some_month():
    monthly = R[:300].set_axis(pd.date_range("2000-01-01", periods=300, freq="ME"))
    given = pd.DataFrame({"security": "S0", "date": ["2020-06-17", "2020-06-20"]})
    found = study(given, monthly, roll="drop")
    assert found.events["day0"].tolist() == [pd.Timestamp("2020-06-30")]
    assert found.excluded["reason"].iloc[0].endswith("this month 0")


def test_days_beyond_the_data_can_count_as_missing():
    given = events(R, ("S0", 50), ("S1", 697), ("S2", 20), ("S3", 300))
    assert causes(study(given, R)) == ["outside the data"] * 3
    assert causes(study(given, R, edges="partial")) == ["gap in the window", "too few observations"]
    found = study(given, R, edges="partial", missing="keep")
    beta, alpha = np.polyfit(R["M"][:40], R["S0"][:40], 1)
    assert_allclose(found.events[["alpha", "beta", "observations"]].iloc[0], [alpha, beta, 40])
    assert found.ar.loc[1].notna().tolist() == [True] * 8 + [False] * 3
    assert found.table([(-1, 1), (0, 5)], ["j1"])["n"].tolist() == [3, 2]
    assert said(found, "2 events run off the data")


def test_a_partial_window_never_reaches_another_markets_days():
    table = R.assign(N=R["M"].mask(R.index > R.index[399]))
    given = events(R, ("S0", 699), ("S1", 399), market=["M", "N"])
    found = study(given, table, edges="partial", missing="keep", window=(-5, 60))
    assert found.ar.count(axis=1).tolist() == [6, 6]


@pytest.mark.parametrize("form", ["prices", "returns", "file"])
@pytest.mark.parametrize("holidays", [R.index[[400]], R.index[10::30]], ids=["one", "many"])
@pytest.mark.parametrize("options", [{}, {"market": None, "model": "mean"}], ids=["M", "none"])
def test_padded_holidays_are_no_trading_days(form, holidays, options):
    clean = P.drop(holidays)
    padded = clean.reindex(P.index).ffill()
    data = {
        "prices": lambda: priced(padded),
        "returns": lambda: ev.MarketData.from_returns(padded.pct_change()),
        "file": lambda: ev.read_market(io.StringIO(padded.to_csv(index_label="date"))),
    }[form]()
    given = events(R, ("S0", 400), ("S1", 430))
    found = study(given, data, **options)
    assert_allclose(found.ar, study(given, priced(clean), **options).ar, atol=1e-12)
    assert said(found, f"padded holidays: {len(holidays)} date")
    kept = study(given, data, keep_padded=True, **options)
    assert kept.events["day0"].iloc[0] == R.index[400] and not kept.notes


def test_each_country_has_its_own_padded_holidays():
    home = P[["S0", "S1", "M"]].drop(R.index[10::30])
    away = P[["S2", "S3", "S4", "S5"]].drop(R.index[21::40]).rename(columns={"S5": "N"})
    padded = pd.concat([home, away], axis=1, sort=True).ffill()
    given = events(R, ("S0", 400), ("S2", 421), market=["M", "N"])
    found = study(given, priced(padded), market=None)
    for row, own in enumerate([home, away]):
        assert_allclose(found.ar.iloc[[row]], study(given[row:][:1], priced(own), market=None).ar)


@pytest.mark.parametrize("name", ["earnings", "vaccine_day"])
def test_real_prices_have_no_padding_and_one_exchange(name):
    _, data = ev.load_sample(name)
    activity = activity_of(data)
    for market in (-1, data.returns.columns.get_loc("SP500")):
        calendar = calendar_of(activity, market, True, False)
        assert not len(calendar.padded) and not calendar.exchanges[0].any()
    assert not activity.padded_from


@pytest.mark.parametrize(
    ("names", "closed"),
    [
        (["S0", "S1"], AT_RANDOM),
        (["S0"], FEDERAL),
        (["S0"], R.index[5::37]),
        (["S0"], R.index[R.index.day_of_week == 4]),
    ],
    ids=["shared", "by the calendar", "regular", "Fridays"],
)
def test_a_closed_exchange_has_its_own_calendar(names, closed):
    given = pd.DataFrame({"security": ["S0"], "date": closed[closed > R.index[300]][0]})
    found = study(given, priced(without(P, names, closed)))
    assert_allclose(found.ar, study(given, priced(P.drop(closed))).ar)
    assert said(found, "exchange of S0 is taken to be closed")


def test_trading_on_the_markets_holidays_shows_another_exchange():
    table = without(without(P, ["S0"], AT_RANDOM), ["M"], FEDERAL)
    given = pd.DataFrame({"security": ["S0"], "date": AT_RANDOM[12]})
    clean = P.drop(AT_RANDOM.union(FEDERAL))
    assert_allclose(study(given, priced(table)).ar, study(given, priced(clean)).ar)


def test_scattered_gaps_are_no_holidays_even_against_a_foreign_market():
    table = without(markets.with_gaps(P), ["M"], FEDERAL)
    assert not said(study(markets.scattered(P, 30), priced(table)), "taken to be closed")


def test_indexes_of_several_countries_need_no_market():
    table = without(without(P[["S0", "S1"]], ["S0"], AT_RANDOM), ["S1"], R.index[11::23])
    given = events(R, ("S0", 400), ("S1", 400))
    found = study(given, priced(table), market=None, model="mean")
    for row, name in enumerate(table):
        alone = study(given[row:][:1], priced(table[[name]].dropna()), market=None, model="mean")
        assert_allclose(found.ar.iloc[[row]], alone.ar)


@pytest.mark.parametrize(
    "table",
    [
        without(P, ["S0"], AT_RANDOM.union(R.index[[400]])),
        without(P, P.columns[:6], R.index[400:403]),
        without(without(P, ["S0", "S1", "S2"], FEDERAL), ["S0", "S1"], R.index[400:401]),
        without(P, ["S0"], FEDERAL.union(R.index[400:403])),
    ],
    ids=["thin trading", "all at once", "a peer trades", "alone and abroad"],
)
def test_a_halt_is_no_holiday(table):
    found = study(events(R, ("S0", 400)), priced(table))
    assert causes(found) == ["gap in the window"]
    assert 'halts="resume"' in found.excluded["reason"].iloc[0]


def test_a_return_that_was_lost_after_a_holiday_stays_a_gap():
    returns = priced(without(P, ["S0", "S1"], R.index[10::30])).returns
    found = study(events(R, ("S0", 400)), returns)
    assert causes(found) == ["gap in the window"]


@pytest.mark.parametrize("missing", ["drop", "zero", "keep"])
@pytest.mark.parametrize("last", [350, 398])
def test_no_event_follows_a_padded_delisting(missing, last):
    table = P.copy()
    table.iloc[last:, 0] = table.iloc[last, 0]
    found = study(events(R, ("S0", 400)), priced(table), missing=missing, min_observations=10)
    assert found.car((0, 0)).isna().all()
    assert said(found, f"S0 ({R.index[last]:%Y-%m-%d})")


def test_a_series_that_often_stands_still_has_not_ended():
    steps = pd.Series(np.arange(700) // 90 / 4 + 1, R.index)
    found = study(events(R, ("rate", 660)), priced(P.assign(rate=steps)), **RAW)
    assert found.car().tolist() == [0]
    rate = pd.Series(np.where(np.arange(700) < 300, 0.0001, 0), R.index)
    assert study(events(R, ("S0", 400)), R.assign(bill=rate), risk_free="bill").excluded.empty


def test_a_value_edited_in_place_is_seen():
    data, given = priced(P.copy()), events(R, ("S0", 400))
    study(given, data)
    data.prices.iloc[400, -1] = np.nan
    assert study(given, data).events["day0"].iloc[0] == R.index[401]


@pytest.mark.parametrize("first", [400, 380], ids=["within the window", "before it"])
@pytest.mark.parametrize("returns", ["simple", "log", "difference"])
def test_a_halts_move_is_set_against_the_market_over_the_same_span(first, returns):
    data = priced(without(P, ["S0"], R.index[first:403]))
    found = study(events(R, ("S0", 400)), data, missing="zero", returns=returns)
    then, now = P.iloc[first - 1], P.iloc[403]
    move = {"simple": now / then - 1, "log": np.log(now / then), "difference": now - then}[returns]
    alpha, beta, sigma = found.events[["alpha", "beta", "sigma"]].iloc[0]
    days, fit = 404 - first, found.estimates.fit
    assert_allclose(found.car((3, 3)), move["S0"] - days * alpha - beta * move["M"])
    assert (found.ar.loc[0, 0:2] == 0).all() and fit.filled[0, 5:8].all() and fit.resumed[0, 8]
    for window in [(3, 3), (0, 3)]:
        assert 1 < found.event_tests(window)["standard_error"][0] / (sigma * days**0.5) < 1.4
    assert any("misses its reaction" in caution for caution in found.cautions)


@pytest.mark.parametrize("model", ["mean", "market_adjusted", "scholes_williams", "dimson"])
def test_every_model_counts_the_move_after_a_halt(model):
    jump = R.copy()
    jump.iloc[402, 0] += 0.5
    prices, given = markets.prices(jump), events(R, ("S0", 400))
    halted = priced(without(prices, ["S0"], R.index[400:402]))
    clean = study(given, priced(prices), model=model, returns="log").car((0, 2))
    for options, days in [({"missing": "zero"}, (2, 2)), ({"halts": "resume"}, (0, 0))]:
        found = study(given, halted, model=model, returns="log", **options)
        assert_allclose(found.car(days), clean, atol=0.02 if model == "dimson" else 1e-12)


@pytest.mark.parametrize("row", [400, 440, 500], ids=["first day", "within", "on resuming"])
def test_day_0_can_wait_for_the_next_trade_however_long(row):
    data = priced(without(P, ["S0"], R.index[400:500]))
    found = study(events(R, ("S0", row), ("S1", row)), data, halts="resume", **RAW)
    assert found.events["day0"].tolist() == [R.index[500], R.index[row]]
    assert_allclose(found.ar.iloc[0], P["S0"].iloc[np.r_[397:400, 500:503]].pct_change()[1:])


def test_a_price_repeated_with_no_volume_is_no_trade():
    volume = pd.DataFrame({"S0": 100.0}, R.index).mask(
        R.index.to_frame().isin(R.index[400:403]).to_numpy(), 0
    )
    padded = without(P, ["S0"], R.index[400:403]).ffill()
    data = ev.MarketData.from_prices(padded, volume=volume)
    assert study(events(R, ("S0", 400)), data, halts="resume").events["day0"][0] == R.index[403]


def test_a_security_that_never_trades_again_cannot_resume():
    found = study(events(R, ("S0", 400)), priced(without(P, ["S0"], R.index[400:])), halts="resume")
    assert found.excluded["reason"].tolist() == [
        "outside the data: the security does not trade again"
    ]
