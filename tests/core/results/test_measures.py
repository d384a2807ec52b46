from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import evwidgets as ev
from evwidgets.core.engine import rerun
from evwidgets.core.significance.registry import TESTS

DAYS = pd.bdate_range("2015-01-01", periods=1500)
FIRMS = [f"F{i}" for i in range(40)]
PLACES = 300 + 25 * np.arange(40)
_rng = np.random.default_rng(3)
_market = _rng.normal(0, 0.01, len(DAYS))
RETURNS = pd.DataFrame(_market[:, None] + 0.01 * _rng.standard_t(4, (1500, 40)), DAYS, FIRMS)
VALUES = (1 + RETURNS).cumprod() * _rng.lognormal(5, 1, 40)
RETURNS["M"] = _market
LENGTHS = _rng.integers(3, 90, 40)
EVENTS = pd.DataFrame(
    {
        "security": FIRMS,
        "date": DAYS[PLACES],
        "completed": DAYS[PLACES + LENGTHS],
        "soon": DAYS[PLACES + 4],
        "kind": ["a", "b"] * 20,
    }
)


def study_of(events=EVENTS, returns=RETURNS, values=VALUES, **settings):
    data = ev.MarketData.from_returns(returns, market_value=values)
    return ev.event_study(events, data, market="M", **settings)


STUDY = study_of()
WIDE = study_of(window=(-20, 100))
BEFORE = VALUES.to_numpy()[PLACES - 2, np.arange(40)]


def test_winsorized_cars_are_tested_as_scipy_tests_them():
    raw = STUDY.car()
    clipped = raw.clip(*raw.quantile([0.05, 0.95]))
    study = STUDY.with_view(winsorize=0.05)
    assert_allclose(study.car(), clipped)
    assert_allclose(study.test("cross_sectional").pvalue, stats.ttest_1samp(clipped, 0).pvalue)
    assert study.test("patell") == STUDY.test("patell")
    assert study.event_tests().equals(STUDY.event_tests())
    table = study.table([(-1, 1)], ["bmp"], by="kind").set_index("group")
    assert_allclose(table["caar"], clipped.groupby(EVENTS["kind"]).mean())


def test_trimming_gives_scipys_trimmed_mean():
    row = STUDY.with_view(trim=0.1).table([(0, 3)], ["rank"]).iloc[0]
    assert row["n"] == 32
    assert_allclose(row["caar"], stats.trim_mean(STUDY.car((0, 3)), 0.1))


def test_value_weights_and_gains_are_from_the_day_before_the_window():
    study, own = STUDY.with_view(weights="value"), STUDY.event_tests()
    assert_allclose(STUDY.gains((-1, 1)), own["car"] * BEFORE)
    assert_allclose(study.table([(-1, 1)])["caar"], np.average(own["car"], weights=BEFORE))
    j1 = BEFORE @ own["car"] / np.linalg.norm(BEFORE * own["standard_error"])
    assert_allclose(study.test("j1").statistic, j1)
    assert "weights" in study.test("bmp").reason


def test_a_column_of_weights_in_any_unit_gives_the_same():
    study = study_of(EVENTS.assign(size=BEFORE * 1e6)).with_view(weights="size")
    expected = STUDY.with_view(weights="value").table([(-1, 1)], list(TESTS))
    pd.testing.assert_frame_equal(study.table([(-1, 1)], list(TESTS)), expected)


def test_equal_weights_change_no_test_that_takes_them():
    events = EVENTS.assign(date=DAYS[300 + np.arange(40) % 5], one=3.0)
    study = study_of(events)
    for key in [key for key, test in TESTS.items() if test.takes_weights]:
        assert_allclose(study.with_view(weights="one").test(key).pvalue, study.test(key).pvalue)


def test_events_without_a_weight_are_counted_in_a_caution():
    study = study_of(values=VALUES.iloc[:, 3:]).with_view(weights="value")
    assert study.test("j1").n == 37
    assert any("3 events have no weight" in caution for caution in study.cautions)


def test_a_window_to_a_date_has_each_events_own_length_and_variance():
    found = STUDY.event_tests((-1, "completed"))
    expected = pd.DataFrame([WIDE.event_tests((-1, n)).iloc[i] for i, n in enumerate(LENGTHS)])
    assert_allclose(found[expected.columns].astype(float), expected)
    test = STUDY.test("cross_sectional", (-1, "completed"))
    assert_allclose(test.pvalue, stats.ttest_1samp(expected["car"], 0).pvalue)
    assert test.window == (-1, "completed")
    assert STUDY.test("patell", (-1, "completed")).reason == "Needs windows of one length."


@pytest.mark.parametrize("model", ["market", "trade_to_trade"])
def test_equal_lengths_give_the_fixed_window(model):
    study = study_of(model=model)
    own, fixed = (study.table([(-1, end)], list(TESTS)) for end in ("soon", 4))
    pd.testing.assert_frame_equal(own.drop(columns="end"), fixed.drop(columns="end"))


def test_an_event_without_a_window_has_its_reason():
    events, returns = EVENTS.copy(), RETURNS.copy()
    events.loc[:4, "completed"] = [pd.NaT, DAYS[0], pd.Timestamp("2030"), *DAYS[PLACES[3:5] + 50]]
    returns.iloc[PLACES[3] + 30, 3] = np.nan
    returns.iloc[PLACES[4] + 49 :, 4] = np.nan  # a target's last trade is before the completion
    found = study_of(events, returns).event_tests((0, "completed"))
    assert found["reason"].iloc[:4].tolist() == [
        "completed is empty",
        "the window would end before it starts",
        "completed is outside the data",
        "a return in the window is missing",
    ]
    assert found["car"].isna().sum() == 4
    assert_allclose(found["car"].iloc[4], WIDE.car((0, 48)).iloc[4])


@pytest.mark.parametrize("returns", ["simple", "log"])
def test_buy_and_hold_by_hand(returns):
    study = rerun(STUDY, replace(STUDY.settings, returns=returns))
    fit, days = study.events.iloc[7], RETURNS.iloc[PLACES[7] : PLACES[7] + 61]
    normal = fit["alpha"] + fit["beta"] * days["M"]
    if returns == "log":
        normal = np.expm1(fit["alpha"] + fit["beta"] * np.log1p(days["M"]))
    assert_allclose(study.bhar((0, 60)).iloc[7], (1 + days["F7"]).prod() - (1 + normal).prod())


def test_volatility_shows_the_news_that_the_mean_hides(earnings):
    table = earnings.volatility()
    assert table.loc[-1:1, "mean_u"].round(2).tolist() == [1.29, 9.39, 2.26]
    assert table.loc[0, "pvalue"] < 1e-9
    assert table.columns.tolist() == ["n", "mean_u", "median_u", "statistic", "pvalue"]


def test_the_volatility_test_holds_its_size_on_random_dates_of_real_prices(earnings):
    rng, data = np.random.default_rng(0), earnings.data
    firms = earnings.events["security"].unique()
    pvalues = []
    for _ in range(25):
        dates = data.returns.index[rng.integers(300, 8000, 50)]
        events = pd.DataFrame({"security": rng.choice(firms, 50), "date": dates})
        pvalues += [*ev.event_study(events, data, market="SP500").volatility()["pvalue"]]
    assert 0.02 < np.mean(np.array(pvalues) < 0.05) < 0.09


def test_the_flat_tables():
    frame = STUDY.to_frame([(-1, 1), (0, 5), (-1, "completed")])
    assert frame.columns[-3:].tolist() == ["car_m1_p1", "car_0_p5", "car_m1_completed"]
    assert {*EVENTS, "beta", "day0"} <= set(frame)
    long = STUDY.to_frame(long=True)
    inside = long[long["day"].between(0, 5)]
    assert_allclose(inside.groupby("event")["ar"].sum(), frame["car_0_p5"])
    assert_allclose(long["actual"].iloc[20], RETURNS.at[long["trading_date"].iloc[20], "F0"])


def test_groups_by_periods_of_ones_choice():
    groups = STUDY.groups("date", bins=["2017", DAYS[PLACES[30]]])
    day = f"{DAYS[PLACES[30]]:%Y-%m-%d}"
    assert list(groups)[::2] == ["before 2017-01-01", f"from {day}"]
    early = (EVENTS["date"] < "2017").sum()
    assert [len(group.events) for group in groups.values()] == [early, 30 - early, 10]
    assert [len(group.events) for group in STUDY.groups("date", bins=4).values()] == [10] * 4


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: STUDY.with_view(winsorize=1), "from 0 to 0.25"),
        (lambda: STUDY.with_view(winsorize=0.01, trim=0.01), "both"),
        (lambda: STUDY.with_view(weights="kind"), "cannot be a weight"),
        (lambda: study_of(values=None).with_view(weights="value"), "market values"),
        (lambda: study_of(values=None).gains(), "market values"),
        (lambda: STUDY.car((0, "kind")), "must hold dates"),
        (lambda: STUDY.car((0, "closed")), "column 'closed'"),
        (lambda: STUDY.with_view(test_window=(0, "completed")), "one of the other windows"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(ev.InputError, match=message):
        call()
