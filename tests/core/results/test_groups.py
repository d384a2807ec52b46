import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

import evwidgets as ev
from evwidgets.core.results.daily import holm
from tests.core import markets
from tests.core.markets import study

R = markets.returns()
EVENTS = markets.scattered(R, 90)


def sizes(values, bins=None):
    groups = study(EVENTS.assign(key=values), R).groups("key", bins=bins)
    return {label: len(group.events) for label, group in groups.items()}


def test_every_event_is_in_one_group():
    assert sizes(["b"] * 50 + ["a"] * 30 + [None, " "] * 5) == {"b": 50, "a": 30, "(missing)": 10}
    assert sizes([2.0, 10.0, np.nan] * 30) == {"2": 30, "10": 30, "(missing)": 30}
    assert sizes(pd.array([True, False, None] * 30)) == {"False": 30, "True": 30, "(missing)": 30}
    assert list(sizes(pd.Categorical(["low", "high"] * 45, ["low", "mid", "high"]))) == [
        "low",
        "high",
    ]
    with pytest.raises(ev.InputError, match="limit is 60"):
        sizes([f"deal {number}" for number in range(90)])


def test_quantile_bins_equal_pandas():
    values = np.random.default_rng(0).lognormal(size=90)
    assert list(sizes(values, 4).values()) == pd.qcut(values, 4).value_counts().tolist()
    assert list(sizes(values).values()) == [30, 30, 30]


def test_the_label_of_a_bin_is_true_of_its_events():
    years = np.arange(1950, 2040)
    assert sizes(years, [2008, 1987.5]) == {
        "up to 1987.5": 38,
        "1987.5 to 2008": 21,
        "above 2008": 31,
    }
    (low, count), _ = sizes(years, 2).items()
    assert (years <= float(low.removeprefix("up to "))).sum() == count == 45


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_differences_between_groups_equal_scipy(alternative):
    found = study(EVENTS.assign(key=["a"] * 50 + ["b"] * 39 + ["c"]), R.round(2), model="raw")
    table = found.compare("key", (0, 0), alternative=alternative)
    a, b = found.car((0, 0))[:50], found.car((0, 0))[50:89]
    welch = stats.ttest_ind(a, b, equal_var=False, alternative=alternative)
    ranks = stats.mannwhitneyu(a, b, use_continuity=False, alternative=alternative)
    ours = table.loc[0, ["difference", "welch", "welch_p", "rank_sum_p"]].astype(float)
    assert_allclose(ours, [a.mean() - b.mean(), *welch, ranks.pvalue])
    assert table["reason"].notna().tolist() == [False, True, True]


def test_the_daily_table():
    found = study(EVENTS, R)
    daily, ar, car = found.daily("cross_sectional"), found.ar, found.ar.cumsum(axis=1)
    expected = {
        "aar": ar.mean(),
        "aar_se": ar.sem(),
        "share_positive": (ar > 0).mean(),
        "pvalue": stats.ttest_1samp(ar, 0).pvalue,
        "caar": car.mean(),
        "caar_se": car.sem(),
        "caar_lower": stats.ttest_1samp(car, 0).confidence_interval().low,
        "caar_upper": stats.ttest_1samp(car, 0).confidence_interval().high,
        "pvalue_holm": multipletests(daily["pvalue"], method="holm")[1],
    }
    assert_allclose(daily[list(expected)], pd.DataFrame(expected))


def test_holm_counts_only_the_days_that_were_tested():
    pvalues = np.array([0.04, np.nan, 0.001, 0.03, 0.5])
    expected = multipletests(np.delete(pvalues, 1), method="holm")[1]
    assert_allclose(holm(pvalues), np.insert(expected, 1, np.nan))
