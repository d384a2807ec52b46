import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import optimize, stats

import evwidgets as ev


def garch_series(arch, garch, count, length=1000, seed=0, omega=1.0):
    random = np.random.default_rng(seed)
    omega = np.concatenate([np.ones(200), np.broadcast_to(omega, length)])
    series = np.empty((len(omega), count))
    error, variance = np.zeros(count), np.full(count, 1 / (1 - arch - garch))
    for t, constant in enumerate(omega):
        variance = constant + arch * error**2 + garch * variance
        error = series[t] = np.sqrt(variance) * random.normal(size=count)
    return series[200:].T


def regimes(seed=1):
    sd = np.repeat([0.01, 0.03, 0.015], [400, 200, 400])
    values = sd * np.random.default_rng(seed).normal(size=1000)
    return pd.Series(values, pd.bdate_range("2010-01-04", periods=1000), name="X")


# Bacmann (2001), tables 8-4 and 8-7, which rest on 1,000 series each.
@pytest.mark.parametrize(
    ("method", "arch", "garch", "published"),
    [
        ("icss", 0.0, 0.0, 0.04),
        ("icss", 0.1, 0.8, 0.596),
        ("icss", 0.4, 0.0, 0.565),
        ("two_pass", 0.0, 0.0, 0.033),
        ("two_pass", 0.1, 0.8, 0.035),
        ("two_pass", 0.4, 0.0, 0.041),
    ],
)
def test_false_alarms_match_the_published_rates(method, arch, garch, published):
    count = 400
    found = [bool(ev.variance_breaks(x, method).breaks) for x in garch_series(arch, garch, count)]
    error = np.sqrt(published * (1 - published) * (1 / count + 1 / 1000))
    assert np.mean(found) == pytest.approx(published, abs=2.6 * error)


def test_false_breaks_from_fat_tails_get_a_caution():
    series = np.random.default_rng(0).standard_t(4, (60, 1000))
    filtered = [found for x in series if (found := ev.variance_breaks(x)).breaks]
    assert sum(not found.cautions for found in filtered) <= 3 and len(filtered) > 10
    assert any("the search finds none" in found.finding for found in filtered[:3])
    plain = [found for x in series if (found := ev.variance_breaks(x, "icss")).breaks]
    assert len(plain) > 15 and all(found.cautions for found in plain)
    assert not ev.variance_breaks(regimes(), "icss").cautions


def test_a_step_that_the_filter_absorbs_is_pointed_out():
    calm = np.random.default_rng(0).normal(0, 0.02, (20, 500))
    found = [ev.variance_breaks(x * np.repeat([1, 2], 250)) for x in calm]
    missed = [each for each in found if not each.breaks]
    assert len(missed) > 5 and all("absorbed a break" in each.cautions[0] for each in missed)
    assert sum(bool(ev.variance_breaks(x).cautions) for x in calm) <= 2


def test_icss_finds_planted_breaks_and_their_volatility():
    series = regimes()
    result = ev.variance_breaks(series, "icss")
    assert series.index.get_indexer(result.breaks) == pytest.approx([400, 600], abs=8)
    assert result.regimes["sd"].to_numpy() == pytest.approx([0.01, 0.03, 0.015], rel=0.1)
    assert result.regimes["n"].sum() == 1000
    assert (result.checks["pvalue"] < 0.01).all()
    assert "2 breaks" in result.section().finding


def test_a_break_is_the_first_label_of_the_new_regime():
    series = pd.Series(np.repeat([1.0, 5.0], 50) * np.tile([1, -1], 50), range(100, 200))
    assert ev.variance_breaks(series, "icss").breaks == [150]


def test_two_pass_finds_a_doubled_variance_under_garch():
    series = garch_series(0.3, 0.3, 60, omega=np.repeat([1.0, 2.0], 500))
    breaks = [ev.variance_breaks(x).breaks for x in series]
    assert np.mean([bool(found) for found in breaks]) > 0.9  # table 8-8: 99.2%
    assert np.median([found[0] for found in breaks if found]) == pytest.approx(500, abs=15)


def test_the_filter_is_that_of_arch():
    series = garch_series(0.1, 0.8, 1, seed=3)[0]
    squares = arch_model(series).fit(disp="off").std_resid ** 2
    departure = np.cumsum(squares) / squares.sum() - np.arange(1, 1001) / 1000
    expected = np.sqrt(500) * np.abs(departure).max()
    assert ev.variance_breaks(series).statistic == pytest.approx(expected, rel=2e-3)


def test_the_likelihood_ratio_equals_a_direct_maximization():
    series = garch_series(0.3, 0.3, 1, length=300, omega=np.repeat([1.0, 4.0], 150), seed=2)[0]
    result = ev.variance_breaks(series, "icss")
    (start,) = result.breaks
    plain = arch_model(series)
    backcast = plain.volatility.backcast(series - series.mean())

    def cost(parameters):
        mean, before, after, arch, garch = parameters
        square, variance, variances = backcast, backcast, []
        for t, value in enumerate(series):
            variance = (after if t >= start else before) + arch * square + garch * variance
            square = (value - mean) ** 2
            variances.append(variance)
        return -stats.norm.logpdf(series, mean, np.sqrt(variances)).sum()

    shifted = optimize.minimize(
        cost, [0, 1, 4, 0.3, 0.3], bounds=[(-1, 1), *[(0.1, 20)] * 2, (0, 1), (0, 0.9)]
    )
    expected = 2 * (-shifted.fun - plain.fit(disp="off").loglikelihood)
    assert result.checks["likelihood_ratio"].item() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("method", ["icss", "two_pass"])
def test_units_and_row_order_do_not_matter(method):
    series = pd.Series(garch_series(0.3, 0.3, 1, omega=np.repeat([1.0, 3.0], 500))[0])
    series.index = regimes().index
    breaks = ev.variance_breaks(series, method).breaks
    assert breaks
    assert ev.variance_breaks(series[::-1] / 100, method).breaks == breaks


def test_aggregation_sums_and_labels_with_real_dates():
    series = regimes()
    weekly = ev.variance_breaks(series, "icss", frequency="weekly").series
    assert weekly.to_numpy() == pytest.approx(series.resample("W-WED").sum().to_numpy())
    assert weekly.index.isin(series.index).all()
    assert len(ev.variance_breaks(series, "icss", frequency="monthly").series) == len(
        series.resample("ME")
    )


def test_gaps_are_counted():
    series = regimes()
    series.iloc[[0, 10, 11]] = np.nan
    assert "2 missing values skipped." in ev.variance_breaks(series, "icss").notes


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (np.zeros(100), {}, "constant"),
        ([0.1, -0.2], {}, "2 returns"),
        ([], {}, "0 returns"),
        ([0.1, "n/a"], {}, "'n/a' at 1"),
        ([0.1, np.inf], {}, "no finite number"),
        (np.ones((50, 2)), {}, "one series"),
        ((1 + regimes()).cumprod(), {}, "looks like prices"),
        (regimes().to_numpy(), {"frequency": "weekly"}, "needs dates"),
        (regimes(), {"frequency": "yearly"}, "weekly, monthly"),
        (regimes(), {"method": "cusum"}, "icss, two_pass"),
    ],
)
def test_bad_input_is_explained(series, options, message):
    with pytest.raises(ev.InputError, match=message):
        ev.variance_breaks(series, **options)
