"""Rejection rates at 5% where no firm has an abnormal return, over three years."""

import numpy as np
import pytest

from evwidgets.analysis.long_run import calendar_time, event_time
from evwidgets.analysis.long_run.characteristics import characteristics
from evwidgets.analysis.long_run.controls import Universe, find_controls
from evwidgets.analysis.long_run.factors import factors_of
from evwidgets.analysis.long_run.months import place
from evwidgets.core.significance.distributions import t_of
from evwidgets.core.significance.skewness import bootstrapped_t
from tests.analysis.long_run.long_run_market import generated_market, random_events, study_of

HORIZON, EVENTS = 36, 100


@pytest.fixture(scope="module")
def pool():
    """The candidates, and 6,000 events from which the studies are drawn."""
    data = generated_market(0, firms=1500, months=110, factors=True)
    months, events, _, _ = place(study_of(random_events(data, 6000, 0), data))
    events = events[~np.isnan(months.take(events.holding(1), events.security))[:, 0]]
    return Universe(months, [characteristics(months)["size"]], events[:0], HORIZON), events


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


def test_calendar_time_is_well_sized(pool):
    universe, events = pool
    factors = factors_of("carhart", universe.months, events, None)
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
