"""Every test rejects about 5% of true nulls under the conditions it claims, and finds an effect."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import TESTS, Guard
from tests.core.markets import study

HISTORY, REACH = 120, 10
SLOW = {"bootstrap", "median", "median_standardized"}
# Their help admits it: with 40 events, these reject 6 to 7% of the time at the 5% level.
OVERSIZED = {"skew_adjusted": 0.015, "wls": 0.015}
OF_LOCATION = [key for key, test in TESTS.items() if test.guards != Guard.OTHER_QUESTION]


def guarding(guard):
    return [key for key, test in TESTS.items() if test.guards == guard]


@cache
def cohorts(count=1000, n=40, effect=0.0, boost=1.0, correlation=0.0, skewed=False, gaps=0.0):
    """`count` independent studies, each of n securities with an event on one common date."""
    generator, days = np.random.default_rng(1), HISTORY + 2 * REACH + 1
    shape, day0 = (count, days, n), HISTORY + REACH
    noise = (
        (generator.gamma(2, size=shape) - 2) / 2**0.5 if skewed else generator.normal(size=shape)
    )
    common = generator.normal(size=(count, days, 1))
    noise = np.sqrt(1 - correlation) * noise + np.sqrt(correlation) * common
    noise[:, day0] = boost * noise[:, day0] + effect
    noise[:, :HISTORY][generator.random((count, HISTORY, n)) < gaps] = np.nan
    market = generator.normal(0, 0.01, (count, days, 1))
    returns = market + noise * generator.uniform(0.01, 0.03, (count, 1, n))
    dates = pd.date_range("1800-01-01", periods=count * days)
    table = pd.DataFrame(returns.reshape(-1, n), dates).add_prefix("S").assign(M=market.ravel())
    events = {"security": np.tile(table.columns[:n], count), "date": dates[day0::days].repeat(n)}
    found = study(
        pd.DataFrame(events), table, estimation=(-day0, -REACH - 1), window=(-REACH, REACH)
    )
    return replace(found.evidence().cohort, events=found.rows.reshape(count, n))


@pytest.fixture(scope="module", autouse=True)
def _release_memory():
    yield
    cohorts.cache_clear()


def pvalues(key, cohort, reach=0, alternative="two-sided"):
    if key in SLOW and reach:
        cohort = replace(cohort, events=cohort.events[:200])
    statistic = TESTS[key](Evidence(cohort, slice(REACH - reach, REACH + reach + 1)))
    found = statistic.distribution.pvalue(statistic.value, alternative)
    assert np.isfinite(found).mean() > 0.99
    return found


def assert_nominal_size(key, *arguments):
    """Within the 99.9% binomial interval, at the 5% level and at 20%, where it is tighter."""
    found = pvalues(key, *arguments)
    for level in (0.05, 0.2):
        expected = level + OVERSIZED.get(key, 0)
        if key == "sign":  # a count of 40 signs can reach only some levels
            expected = 2 * stats.binom.sf(20 + stats.norm.isf(level / 2) * 10**0.5, 40, 0.5)
        low, high = stats.binom.interval(0.999, len(found), expected)
        assert low <= (found < level).sum() <= high


@pytest.mark.parametrize("reach", [0, 1], ids=["day", "window"])
@pytest.mark.parametrize("key", TESTS)
def test_size(key, reach):
    assert_nominal_size(key, cohorts(gaps=0.05), reach)


@pytest.mark.parametrize(
    "key", [*guarding(Guard.VARIANCE), "bmp_kp", "corrado_zivney_sign", "generalized_rank"]
)
def test_size_when_the_event_raises_the_variance(key):
    assert_nominal_size(key, cohorts(300, boost=2.0))


@pytest.mark.parametrize(
    "key", [*guarding(Guard.CLUSTERING), "rank", "generalized_rank", "median", "sample_quantile"]
)
def test_size_with_correlated_events(key):
    assert_nominal_size(key, cohorts(300, correlation=0.1))


@pytest.mark.parametrize(
    "key", ["generalized_sign", "rank", "corrado_zivney_sign", "skew_adjusted", *sorted(SLOW)]
)
def test_size_with_skewed_returns(key):
    assert_nominal_size(key, cohorts(300, skewed=True))


@pytest.mark.parametrize("key", [key for key in OF_LOCATION if TESTS[key].min_events == 1])
def test_size_with_one_event(key):
    # The ranks of one event are uniform, so they never reach the normal distribution's tails.
    if key.startswith("rank"):
        assert (pvalues(key, cohorts(1000, 1)) > 0.05).all()
    else:
        assert_nominal_size(key, cohorts(1000, 1))


@pytest.mark.parametrize(
    ("key", "conditions"),
    [
        ("patell", {"boost": 2.0}),
        ("median", {"boost": 2.0}),
        ("bmp", {"correlation": 0.1}),
        ("sign", {"skewed": True}),
        ("event_variance", {"skewed": True}),
    ],
)
def test_tests_fail_where_they_are_said_to(key, conditions):
    assert (pvalues(key, cohorts(300, **conditions)) < 0.05).mean() > 0.12


@pytest.mark.parametrize("key", OF_LOCATION)
def test_power(key):
    cohort = cohorts(40, effect=1.5)
    assert (pvalues(key, cohort) < 0.05).all()
    # Among only 21 days, the event day itself inflates the spread of the ranks.
    least = 0.6 if key == "rank_event_window" else 0.85
    assert (pvalues(key, cohort, 1, "greater") < 0.05).mean() > least
    assert (pvalues(key, cohort, 1, "less") > 0.05).all()


@pytest.mark.parametrize("reach", [0, 1])
def test_power_against_a_change_in_variance(reach):
    assert (
        pvalues("event_variance", cohorts(300, boost=2.0), reach, "greater") < 0.05
    ).mean() > 0.85
