import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev
from tests.core import markets
from tests.core.markets import causes, events, study

R = markets.returns()
P = markets.prices(R)
RAW = {"model": "raw", "estimation": None, "window": (-2, 2)}


def day0(date, table=R, **columns):
    options = {"close": columns.pop("close")} if "close" in columns else {}
    given = pd.DataFrame({"security": "S0", "date": [date], **columns})
    return f"{study(given, table, **RAW, **options).events['day0'].iloc[0]:%Y-%m-%d}"


def test_windows_are_inclusive_offsets_from_day_0():
    found = study(events(R, ("S1", 100)), R, model="mean")
    assert found.ar.columns.tolist() == list(range(-5, 6))
    assert_allclose(found.ar.iloc[0], R["S1"].iloc[95:106] - R["S1"].iloc[30:90].mean())


@pytest.mark.parametrize(
    ("estimation", "rows"),
    [((10, 69), np.r_[110:170]), ([(10, 39), (-40, -11)], np.r_[60:90, 110:140])],
)
def test_estimation_after_or_around_the_event(estimation, rows):
    found = study(events(R, ("S1", 100)), R, estimation=estimation).events
    beta, alpha = np.polyfit(R["M"].iloc[rows], R["S1"].iloc[rows], 1)
    assert_allclose(found[["alpha", "beta", "observations"]].iloc[0], [alpha, beta, 60])


def test_no_estimation_window():
    found = study(markets.scattered(R, 8), R, model="market_adjusted", estimation=None)
    assert found.test("cross_sectional").reason is None
    assert found.test("bmp").reason == "Needs an estimation window."
    assert found.event_tests()["t"].isna().all()
    assert (found.diagnostics()["reason"] == "No estimation window.").all()


@pytest.mark.parametrize(
    ("date", "columns", "expected"),
    [
        ("2020-06-06", {}, "2020-06-08"),
        ("2020-06-06", {"timing": "after_close"}, "2020-06-08"),
        ("2020-06-05", {"timing": "after_close"}, "2020-06-08"),
        ("2020-06-04", {"timing": " After Close "}, "2020-06-05"),
        ("2020-06-04", {"timing": "AMC"}, "2020-06-05"),
        ("2020-06-04", {"time": "after market close"}, "2020-06-05"),
        ("2020-06-04", {"timing": "before_open"}, "2020-06-04"),
        ("2020-06-04", {"timing": None}, "2020-06-04"),
        ("2020-06-04 15:59", {}, "2020-06-04"),
        ("2020-06-04 16:00", {}, "2020-06-05"),
        ("2020-06-04T23:30:00.000-04:00", {}, "2020-06-05"),
        ("2020-06-04T01:30+09:00", {}, "2020-06-04"),
        ("2020-06-04 13:30", {"close": "13:30"}, "2020-06-05"),
        ("2020-06-04", {"time": "4:05 PM"}, "2020-06-05"),
        ("2020-06-04", {"time": "5pm"}, "2020-06-05"),
        ("2020-06-04", {"time": "12:30 a.m."}, "2020-06-04"),
        ("2020-06-04", {"time": "12:30 p.m."}, "2020-06-04"),
        ("2020-06-04", {"time": datetime.time(16, 30)}, "2020-06-05"),
        ("2020-06-04", {"time": pd.Timedelta(hours=17)}, "2020-06-05"),
        (datetime.date(2020, 6, 4), {}, "2020-06-04"),
        (20200604, {}, "2020-06-04"),
        (pd.Period("2020-06-04"), {}, "2020-06-04"),
        (pd.Timestamp("2020-06-04 08:00", tz="Asia/Tokyo"), {}, "2020-06-04"),
    ],
)
def test_day_0(date, columns, expected):
    assert day0(date, **columns) == expected


def test_a_timing_that_is_not_understood_is_noted():
    given = events(R, ("S0", 100), ("S1", 100), timing=["soir", "before_open"])
    (note,) = study(given, R).notes
    assert "'soir' (1 in all)" in note


def test_each_event_follows_its_own_market():
    abroad = P[["S1", "M"]].rename(columns={"M": "N"}).drop(P.index[[97, 100]])
    home = P[["S0", "M"]].drop(P.index[[102]])
    data = ev.MarketData.from_prices(pd.concat([home, abroad], axis=1, sort=True))
    given = events(P, ("S0", 100), ("S1", 100), market=["M", "N"])
    together = study(given, data, market=None)
    assert together.events["day0"].tolist() == list(P.index[[100, 101]])
    for row, own in enumerate([home, abroad]):
        alone = study(given.iloc[[row]], ev.MarketData.from_prices(own), market=None)
        assert_allclose(together.ar.iloc[row], alone.ar.iloc[0])
    assert (together.events["observations"] == 60).all()


def test_many_events_get_the_numbers_that_each_gets_alone():
    data = ev.MarketData.from_prices(markets.with_gaps(P).drop(P.index[150:180]))
    given = markets.scattered(P, 300, first=72, last=140)
    together = study(given, data, missing="keep")
    for label in together.events.index[::40]:
        assert_allclose(
            study(given.loc[[label]], data, missing="keep").ar, together.ar.loc[[label]]
        )


def test_a_missing_price_costs_two_returns_and_is_never_filled():
    table = P.copy()
    table.iloc[[50, 99], 0] = np.nan
    found = study(events(P, ("S0", 100)), ev.MarketData.from_prices(table), missing="keep")
    assert found.ar.columns[found.ar.iloc[0].isna()].tolist() == [-1, 0]
    assert found.events["observations"].iloc[0] == 58


def test_returns_are_compounded_over_a_day_on_which_the_index_has_no_price():
    index = P[["M"]].drop(P.index[99])
    data = ev.MarketData(R[["S0", "M"]], prices=index)
    found = study(events(R, ("S0", 100)), data, **RAW)
    assert_allclose(found.ar.iloc[0, 2], P["S0"].iloc[100] / P["S0"].iloc[98] - 1)


def test_a_return_across_a_hole_in_the_data_is_missing():
    data = ev.MarketData.from_prices(P.drop(P.index[100:160]))
    found = study(events(P, ("S0", 162), ("S0", 110), ("S0", 180)), data)
    assert causes(found) == ["gap in the window", "outside the data"]
    assert found.events["observations"].tolist() == [59]
    assert "hole" in found.notes[0]


def test_the_three_missing_rules():
    table = R.copy()
    table.iloc[103, 0] = np.nan
    given = events(R, ("S0", 100), ("S1", 100), ("S2", 100))
    full = study(given, R)
    drop, zero, keep = (study(given, table, missing=rule) for rule in ("drop", "zero", "keep"))
    assert causes(drop) == ["gap in the window"]
    assert "the first at 3" in drop.excluded["reason"].iloc[0]
    assert_allclose(zero.ar, full.ar.mask(keep.ar.isna(), 0))
    assert keep.test("j1", (-1, 1)) == full.test("j1", (-1, 1))
    assert keep.test("j1", (0, 3)) == drop.test("j1", (0, 3))
    assert keep.daily()["n"].tolist() == [3] * 8 + [2, 3, 3]
    assert keep.daily()["caar_n"].tolist() == [3] * 8 + [2] * 3


def test_min_observations():
    table = R.copy()
    table.iloc[:60, 0] = table.iloc[:61, 1] = np.nan
    given = events(R, ("S0", 100), ("S1", 100))
    assert study(given, table).excluded["reason"].to_dict() == {
        1: "too few observations: 29 in estimation, 30 needed"
    }
    assert study(given, table, min_observations=29).excluded.empty


def test_every_event_is_used_or_has_its_reason():
    table = R.assign(flat=0.0, late=R["S0"].mask(R.index < R.index[80]))
    expected = [
        ("S0", R.index[100], None),
        ("S0", R.index[100], "duplicate"),
        ("nobody", R.index[100], "unknown security"),
        (None, R.index[100], "unknown security"),
        ("S1", pd.NaT, "no date"),
        ("S1", pd.Timestamp("2019-12-31"), "outside the data"),
        ("S1", pd.Timestamp("2030-01-01"), "outside the data"),
        ("S1", R.index[69], "outside the data"),
        ("S1", R.index[70], None),
        ("S1", R.index[-6], None),
        ("S1", R.index[-5], "outside the data"),
        ("flat", R.index[100], "constant prices"),
        ("late", R.index[100], "too few observations"),
        ("M", R.index[100], "no residual"),
    ]
    given = pd.DataFrame(expected, columns=["security", "date", "cause"])
    found = study(given, table)
    assert causes(found) == given["cause"].dropna().tolist()
    assert found.events.index.tolist() == given.index[given["cause"].isna()].tolist()


def test_a_benchmark_without_history_is_named_as_the_cause():
    table = R.assign(young=R["S5"].mask(R.index < R.index[92]))
    found = study(events(R, ("S0", 100)), table, model="factor", factors="young")
    assert found.excluded["reason"].iloc[0].startswith("too few observations: 0")
    assert "benchmark" in found.excluded["reason"].iloc[0]


def test_the_index_itself_can_be_studied():
    found = study(events(R, ("M", 100)), R, model="mean")
    assert_allclose(found.car((0, 0)), R["M"].iloc[100] - R["M"].iloc[30:90].mean())


def test_a_weekend_and_the_monday_after_it_are_one_event():
    given = pd.DataFrame({"security": "S0", "date": ["2020-06-08", "2020-06-06"]})
    assert causes(study(given, R)) == ["duplicate"]


def test_min_gap_counts_trading_days_from_the_event_before():
    given = events(R, ("S0", 121), ("S0", 110), ("S0", 100), ("S1", 105))
    assert study(given, R, min_gap=10).excluded.index.tolist() == [1]
    assert causes(study(given, R, min_gap=11)) == ["too close"] * 2


def test_other_event_windows_can_be_kept_out_of_estimation():
    given = events(R, ("S0", 100), ("S0", 50), ("S1", 100))
    found = study(given, R, model="mean", exclude_other_events=True)
    assert found.events["observations"].tolist() == [49, 60]
    assert_allclose(found.events["alpha"].iloc[0], R["S0"].iloc[np.r_[30:45, 56:90]].mean())


def test_a_mask_bars_estimation_days_but_no_event_day():
    given, usable = events(R, ("S0", 100), ("S1", 100)), pd.Series(R.index.day_of_week > 0, R.index)
    by_date = study(given, R, model="mean", estimation_mask=usable)
    by_series = study(given, R, model="mean", estimation_mask=usable.to_frame("S1"))
    assert by_date.events["observations"].tolist() == [48, 48]
    assert by_series.events["observations"].tolist() == [60, 48]
    assert_allclose(by_date.events["alpha"].iloc[0], R["S0"].where(usable).iloc[30:90].mean())
    assert by_date.ar.notna().all(axis=None)


@pytest.mark.parametrize(
    ("returns", "expected"),
    [("simple", R), ("log", np.log(P).diff()), ("difference", P.diff())],
)
def test_kinds_of_return(returns, expected):
    found = study(events(P, ("S0", 100)), ev.MarketData.from_prices(P), **RAW, returns=returns)
    assert_allclose(found.ar.iloc[0], expected["S0"].iloc[98:103])


def test_differences_allow_negative_levels():
    found = study(
        events(P, ("S0", 100)), ev.MarketData.from_prices(P - 500), **RAW, returns="difference"
    )
    assert_allclose(found.ar.iloc[0], P["S0"].diff().iloc[98:103])


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.date_range("2018-01-01", periods=300, freq="W-FRI"), "2020-06-19"),
        (pd.date_range("2000-01-01", periods=300, freq="ME"), "2020-06-30"),
        (pd.period_range("2000-01", periods=300, freq="M"), "2020-06-30"),
        (pd.date_range("2000-01-01", periods=300, freq="MS"), "2020-06-01"),
        (pd.date_range("2000-01-01", periods=300, freq="QE"), "2020-06-30"),
    ],
)
def test_an_event_falls_in_the_week_or_month_that_holds_it(index, expected):
    assert day0("2020-06-17", R.set_axis(index)) == expected


def test_daily_returns_are_compounded_to_meet_a_monthly_market():
    monthly = P.groupby(P.index.to_period("M")).tail(1).pct_change()
    found = study(events(R, ("S0", 100)), R.assign(M=monthly["M"]), **RAW)
    assert_allclose(found.ar.iloc[0], monthly["S0"].iloc[2:7])
    assert found.notes == ("M is monthly, so the windows count months.",)


def test_events_from_a_rule():
    rule = R[["S0", "S1"]] < -0.04
    found = study(ev.events_from_rule(rule), R, model="raw", estimation=None, window=(0, 0))
    assert len(found.events) == rule.sum().sum() > 0
    assert (found.car() < -0.04).all()
