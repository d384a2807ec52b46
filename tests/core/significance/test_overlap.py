"""The allowance for shared days, against its definition written out as loops."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evwidgets as ev


def correlated(places, seed=0, missing=0.0, share=0.3, days=420, **settings):
    rng, n = np.random.default_rng(seed), len(places)
    shocks = share**0.5 * rng.normal(size=(days, 1)) + (1 - share) ** 0.5 * rng.normal(
        size=(days, n)
    )
    market = rng.normal(0, 0.01, days)
    returns = market[:, None] + shocks * rng.uniform(0.01, 0.03, n)
    returns[:270][rng.random((270, n)) < missing] = np.nan
    frame = pd.DataFrame(returns, pd.bdate_range("2020-01-01", periods=days)).add_prefix("F")
    events = pd.DataFrame({"security": frame.columns, "date": frame.index[places]})
    data = ev.MarketData.from_returns(frame.assign(M=market))
    return ev.event_study(events, data, **{"market": "M", **settings})


def by_loops(study, window, weights):
    """The joint and the independent covariance of the weighted sums."""
    e, settings = study.evidence(window), study.settings
    column = {day: place for place, day in enumerate(settings.days[: settings.estimation_length])}
    days = range(window[0], window[1] + 1)
    shifts = [s for s in range(-400, 400) if all(day - s in column for day in days)]
    joint, independent = 0, 0
    for s in shifts:
        sums = defaultdict(float)
        for residuals, day0, w in zip(
            e.cohort.fit.residuals, e.cohort.time.day0, weights, strict=True
        ):
            for day in days:
                value = w * residuals[column[day - s]]
                sums[day0 + day] += value
                independent += np.outer(value, value)
        joint += sum(np.outer(total, total) for total in sums.values())
    return joint / len(shifts), independent / len(shifts)


PLACES = [300, 300, 300, 301, 303, 304, 320, 340, 341]


@pytest.mark.parametrize("estimation", [(-60, -21), [(-50, -21), (21, 40)]])
@pytest.mark.parametrize("window", [(0, 0), (-1, 1), (2, 7)])
def test_adjusted_t_and_the_covariance_follow_the_definition(estimation, window):
    study, n = correlated(PLACES, estimation=estimation), len(PLACES)
    weights = np.column_stack([np.ones(n), np.random.default_rng(0).normal(size=n)])
    joint, independent = by_loops(study, window, weights)
    found = study.evidence(window).covariance(weights)
    np.testing.assert_allclose([found.joint, found.independent], [joint, independent])

    phi = joint[0, 0] / independent[0, 0]
    t = stats.ttest_1samp(study.car(window), 0).statistic * np.sqrt((n - phi) / (phi * (n - 1)))
    result = study.test("adjusted_t", window)
    assert (result.statistic, result.pvalue) == pytest.approx((t, 2 * stats.t.sf(abs(t), n - 1)))
    margin = stats.t.ppf(0.975, n - 1) * study.car(window).mean() / t
    assert result.interval == pytest.approx(study.car(window).mean() + np.array([-margin, margin]))


@pytest.mark.parametrize("settings", [{}, {"model": "market_adjusted", "estimation": None}])
def test_without_overlap_it_is_the_cross_sectional_t(settings):
    study = correlated([300, 303, 306, 330], **settings)
    adjusted, plain = study.test("adjusted_t"), study.test("cross_sectional")
    assert (adjusted.statistic, adjusted.interval) == (plain.statistic, plain.interval)
    assert (
        study.test("adjusted_t", (-2, 2)).statistic
        != study.test("cross_sectional", (-2, 2)).statistic
    )


@pytest.mark.parametrize(
    "settings", [{}, {"missing": 0.3}, {"estimation": (-100, -61), "window": (-60, 60)}]
)
def test_the_inflation_is_not_shrunk_by_gaps_or_a_short_estimation(settings):
    def inflation(seed):
        e = correlated([300] * 20, seed, **settings).evidence(settings.get("window"))
        assert e.covariance(np.ones((20, 1))).inflation[0] == pytest.approx(e.inflation, rel=0.02)
        return e.inflation

    # Volatilities from 1 to 3% leave 12/13 of the correlation.
    assert np.mean([*map(inflation, range(6))]) == pytest.approx(1 + 19 * 0.3 * 12 / 13, rel=0.12)


def test_two_countries_holidays_do_not_hide_their_correlation():
    one = correlated([300] * 20)
    returns = one.data.returns.assign(N=one.data.returns["M"])
    returns.iloc[5::20, [*range(10), -1]] = np.nan
    events = one.all_events.assign(market=np.repeat(["N", "M"], 10))
    e = ev.event_study(events, ev.MarketData.from_returns(returns)).evidence()
    assert e.inflation == pytest.approx(one.evidence().inflation, rel=0.05)
    assert e.covariance(np.ones((20, 1))).inflation[0] == pytest.approx(e.inflation, rel=0.02)


def test_events_that_are_one_and_the_same_are_refused():
    study = correlated([300])
    events = pd.DataFrame({"security": ["F0", "G"], "date": study.all_events["date"][0]})
    data = ev.MarketData.from_returns(study.data.returns.assign(G=study.data.returns["F0"]))
    assert "move as one" in ev.event_study(events, data, market="M").test("adjusted_t").reason
