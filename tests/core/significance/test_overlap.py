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


def test_rank_overlap_follows_the_definition():
    study, n, length = correlated(PLACES, estimation=(-60, -21)), len(PLACES), 6
    e = study.evidence((2, 7))
    fit, total = e.cohort.fit, len(study.settings.days)
    values = np.hstack(
        [fit.residuals / np.sqrt(fit.s2)[:, None], fit.ar / np.sqrt(fit.ar_variance)]
    )
    u = (stats.rankdata(values, axis=1) - (total + 1) / 2) / np.sqrt((total**2 - 1) / 12)
    days, tested = (
        e.cohort.time.rows(study.settings.days),
        np.isin(study.settings.days, range(2, 8)),
    )
    by_day = pd.Series(u.ravel()).groupby(days.ravel())
    rho = ((by_day.sum() ** 2).sum() - (u**2).sum()) / (by_day.size() * (by_day.size() - 1)).sum()
    windows = np.bincount(days[:, tested].ravel())
    tau = (windows * (windows - 1)).sum() / (n * (n - 1))
    delta = tau * (total - 1) / (length * (total - length))
    variance = length * (total - length) / ((total - 1) * n) * (1 + (n - 1) * delta * rho)
    expected = u[:, tested].sum(axis=1).mean() / np.sqrt(variance)
    assert study.test("rank_overlap", (2, 7)).statistic == pytest.approx(expected)


def test_on_nearby_dates_the_adjusted_tests_hold_where_the_others_fail():
    rng, keys = np.random.default_rng(0), ["adjusted_t", "rank_overlap", "cross_sectional", "rank"]
    studies = (correlated(300 + rng.integers(11, size=30), seed, days=340) for seed in range(60))
    rejected = sum(study.table([(-5, 5)], keys)["pvalue"] < 0.05 for study in studies)
    assert rejected[:2].max() <= 7 and rejected[2:].min() >= 14


@pytest.mark.parametrize(
    "key", ["sign", "generalized_sign", "wilcoxon", "rank", "rank_overlap", "generalized_rank"]
)
def test_zeros_that_stand_for_missing_values_have_no_sign_or_rank(key):
    whole = correlated(np.arange(280, 380, 2), share=0)
    returns = whole.data.returns.copy()
    for firm in range(20):
        returns.iloc[280 + 2 * firm, firm] = np.nan
    data = ev.MarketData.from_returns(returns)
    filled, kept = (
        ev.event_study(whole.all_events, data, market="M", missing=rule).table([(0, 0)], [key])
        for rule in ("zero", "keep")
    )
    # Only the usual share of positive residuals, or spread of ranks, comes from other events.
    assert filled["statistic"][0] == pytest.approx(kept["statistic"][0], abs=0.1)
    assert filled["share_positive"][0] == kept["share_positive"][0]
