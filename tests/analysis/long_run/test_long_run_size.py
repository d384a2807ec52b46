"""Rejection rates at 5% where no firm has an abnormal return, over three years."""

import numpy as np
import pytest
from scipy import stats

import evwidgets as ev
from benchmarks.audit.designs import monthly_study
from evwidgets.analysis.long_run import calendar_time, event_time, sign_flips
from evwidgets.analysis.long_run.characteristics import characteristics
from evwidgets.analysis.long_run.controls import Universe, find_controls
from evwidgets.analysis.long_run.factors import factors_of
from evwidgets.analysis.long_run.months import News, place
from evwidgets.core.significance.distributions import empirical, t_of
from evwidgets.core.significance.skewness import bootstrapped_t
from evwidgets.core.support.formatting import p_equals
from tests.analysis.long_run.long_run_market import generated_market, random_events, study_of

HORIZON, EVENTS = 36, 100


@pytest.fixture(scope="module")
def pool():
    """The candidates, and 6,000 events from which the studies are drawn."""
    data = generated_market(0, firms=1500, months=110, factors=True)
    months, events, _, _ = place(study_of(random_events(data, 6000, 0), data))
    events = events[~np.isnan(months.take(events.holding(1), events.security))[:, 0]]
    return Universe(
        months, [characteristics(months)["size"]], News(*np.empty((2, 0), int)), HORIZON
    ), events


def measured(universe, events, benchmark, resamples=1, seed=0):
    controls = find_controls(universe, events, benchmark, {}, resamples, seed, None)
    own = universe.months.take(events.holding(HORIZON), events.security)
    paths = event_time.paths(own, controls.returns)
    return paths["bhar"][:, -1], paths["car"][:, -1], controls.pseudo / len(events)


def studies(values, count):
    return values[np.random.default_rng(0).integers(len(values), size=(count, EVENTS))]


def tails(statistic):
    rejected = statistic.distribution.pvalue(statistic.value) <= 0.05
    return (rejected & (statistic.value < 0)).mean(), (rejected & (statistic.value > 0)).mean()


def test_against_portfolios_the_plain_t_is_biased_and_the_bootstrap_is_not(pool):
    bhar, car, _ = measured(*pool, "matched_portfolio")
    low, high = tails(t_of(studies(bhar, 4000)))
    assert low > 0.04
    assert high < 0.015
    assert tails(bootstrapped_t(studies(bhar, 1000), 0)) == pytest.approx((0.025, 0.025), abs=0.018)
    assert tails(t_of(studies(car, 4000))) == pytest.approx((0.025, 0.025), abs=0.012)


def test_against_matched_firms_the_plain_t_is_well_sized(pool):
    bhar, car, _ = measured(*pool, "matched_firm")
    for values in (bhar, car):
        assert sum(tails(t_of(studies(values, 4000)))) == pytest.approx(0.05, abs=0.015)


def test_pseudo_portfolios_are_well_sized(pool):
    universe, events = pool
    events, random, ranks = events[events.month % 18 == 0], np.random.default_rng(0), []
    for seed in range(200):
        drawn = events[random.choice(len(events), 20, replace=False)]
        bhar, _, pseudo = measured(universe, drawn, "matched_portfolio", 199, seed)
        ranks.append((pseudo < bhar.mean()).mean())
    assert np.mean(np.abs(np.array(ranks) - 0.5) > 0.475) == pytest.approx(0.05, abs=0.035)
    assert np.mean(ranks) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(("n", "dates"), [(1, 1), (5, 12), (30, 1), (30, 6)])
def test_sign_flips_hold_for_skewed_returns_in_one_industry(n, dates, swap):
    random, rejected = np.random.default_rng(0), []
    for seed in range(100):
        month = random.integers(dates, size=n)
        own, other = np.exp(0.12 * random.normal(size=(2, n, 12)) - 0.12**2 / 2)
        own = own * (1 + random.normal(0, 0.04, dates + 12)[month[:, None] + np.arange(12)]) - 1
        benchmark = (other - 1) * swap
        draws = sign_flips.flipped_means(own, benchmark, month, swap, seed)["bhar"]
        mean = event_time.paths(own, benchmark)["bhar"][:, -1].mean()
        rejected.append(empirical(draws, "").pvalue(mean) < 0.05)
    assert np.mean(rejected) <= 0.1


def test_sign_flips_of_cars_equal_scipy_s_permutation_test():
    abnormal = np.random.default_rng(0).normal(0.01, 0.08, (6, 12))
    draws = sign_flips.flipped_means(abnormal, 0 * abnormal, np.zeros(6, int), False, 0)["car"]
    exact = stats.permutation_test([abnormal.mean(axis=0)], np.sum, permutation_type="samples")
    assert empirical(draws, "").pvalue(exact.statistic) == pytest.approx(exact.pvalue, abs=0.03)


def test_the_findings_quote_the_tests_that_hold():
    result = ev.long_run(monthly_study(0, 50, industry=0.04, dates=12), benchmark="index")
    assert list(result.warnings) == ["dependence"]
    assert p_equals(result.tests.loc[("bhar", "sign_flips"), "pvalue"]) in result.finding
    assert p_equals(result.calendar.tests.at["plain", "pvalue"]) in result.calendar.finding
    planted = ev.long_run(monthly_study(0, 50, drift=0.02))
    assert "is significant" in planted.finding
    assert not planted.cautions
    assert "cannot be tested" in ev.long_run(monthly_study(0, 50, dates=1), horizon=3).finding


def test_calendar_time_is_well_sized(pool):
    universe, events = pool
    factors = factors_of("carhart", universe.months, events)
    ar, sd = calendar_time.abnormal_returns(factors, events, HORIZON, "before")
    random, rejected = np.random.default_rng(0), []
    for _ in range(150):
        rows = random.choice(len(events), EVENTS, replace=False)
        series = calendar_time.monthly_series(
            ar[rows], sd[rows], events[rows], factors.months.periods
        )
        portfolio = calendar_time.portfolio(factors, events[rows], HORIZON, None)
        pvalues = calendar_time.statistics(series, "two-sided")["pvalue"]
        rejected.append(
            [*(pvalues < 0.05), calendar_time.alpha(portfolio, "two-sided")["pvalue"] < 0.05]
        )
    assert np.mean(rejected, axis=0) == pytest.approx(0.05, abs=0.045)
