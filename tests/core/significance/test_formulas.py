"""Each test against SciPy, statsmodels, or its formula spelt out event by event."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from tests.core import markets
from tests.core.markets import events, study

R = markets.returns(12)
EVENTS = markets.scattered(R, 25, last=125)
GAPPY = markets.with_gaps(R).assign(**R.iloc[:, :4])
STUDY = study(EVENTS, GAPPY, missing="keep")


class Inputs:
    """What the formulas need, for the events that are complete in a window."""

    def __init__(self, window, found=STUDY):
        self.window, self.length, self.study = window, window[1] - window[0] + 1, found
        own = found.event_tests(window).dropna()
        self.car, self.sd, self.dof, self.scar = (
            own["car"],
            own["standard_error"],
            own["dof"],
            own["t"],
        )
        self.n, self.events, self.ar = (
            len(own),
            found.events.loc[own.index],
            found.ar.loc[own.index],
        )
        self.days = list(range(window[0], window[1] + 1))
        self.sar = pd.DataFrame({d: found.event_tests((d, d))["t"] for d in self.days}).loc[
            own.index
        ]
        residuals = found.estimates.fit.residuals[found.rows]
        self.residuals = pd.DataFrame(residuals, found.ar.index, range(-70, -10)).loc[own.index]
        self.standardized = self.residuals.div(self.events["sigma"], axis=0)

    def check(self, test, statistic, pvalue=None):
        result = self.study.test(test, self.window)
        pvalue = 2 * stats.norm.sf(abs(statistic)) if pvalue is None else pvalue
        assert_allclose([result.statistic, result.pvalue, result.n], [statistic, pvalue, self.n])


@pytest.fixture(scope="module", params=[(0, 0), (-2, 3)], ids=["day", "window"])
def x(request):
    return Inputs(request.param)


def test_cross_sectional_t_tests(x):
    x.check("cross_sectional", *stats.ttest_1samp(x.car, 0))
    x.check("bmp", *stats.ttest_1samp(x.scar, 0))
    x.check("bmp_summed", *stats.ttest_1samp(x.sar.sum(axis=1), 0))


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_one_sided_pvalues(x, alternative):
    expected = stats.ttest_1samp(x.car, 0, alternative=alternative).pvalue
    assert_allclose(
        STUDY.test("cross_sectional", x.window, alternative=alternative).pvalue, expected
    )


def test_tests_with_forecast_variances(x):
    d = np.sqrt((x.dof / (x.dof - 2)).sum())
    x.check("traditional", x.car.sum() / np.sqrt(x.length * (x.events["sigma"] ** 2).sum()))
    x.check("j1", x.car.sum() / np.sqrt((x.sd**2).sum()))
    x.check("patell", x.sar.to_numpy().sum() / np.sqrt(x.length) / d)
    x.check("j2", x.scar.sum() / d)
    t = x.car.mean() / np.sqrt(x.length) / x.residuals.mean().std()
    x.check("crude_dependence", t, 2 * stats.t.sf(abs(t), 59))


@pytest.mark.parametrize("estimation", [(-70, -11), [(-40, -11), (11, 40)]])
@pytest.mark.parametrize("window", [(0, 0), (-2, 3)])
def test_kolari_pynnonen_against_every_pair(estimation, window):
    # The second market misses some days, so that event time and calendar time differ.
    table = GAPPY.assign(N=R["M"].mask(R.index.day % 9 == 0))
    given = EVENTS.assign(market=np.resize(["M", "N"], len(EVENTS)))
    found = study(given, table, missing="keep", estimation=estimation)
    x, dated = Inputs(window, found), []
    for place, (label, event) in enumerate(x.events.iterrows()):
        dates = table.index[found.evidence(window).cohort.time.calendar_rows(place)]
        day0 = dates.get_loc(event["day0"])
        residuals = dict(
            zip(dates[day0 + found.settings.days[:60]], x.standardized.loc[label], strict=True)
        )
        dated.append((event["security"], residuals, set(dates[day0 + np.array(x.days)])))
    products, shares = [], []
    for (first, a, a_days), (second, b, b_days) in permutations(dated, 2):
        shares.append(len(a_days & b_days) / x.length)
        products += [a[date] * b[date] for date in a.keys() & b.keys() if first != second]
    r = np.nanmean(products) * np.mean(shares)
    assert r != 0
    assert_allclose(found.evidence(window).correlation, r)
    inflation = 1 + (x.n - 1) * r
    x.check("patell_kp", found.test("patell", window).statistic / np.sqrt(inflation))
    t = found.test("bmp", window).statistic * np.sqrt((1 - r) / inflation)
    x.check("bmp_kp", t, 2 * stats.t.sf(abs(t), x.n - 1))


def test_no_adjustment_without_overlap():
    found = study(events(R, ("S0", 100), ("S1", 103), ("S2", 106)), R)
    assert found.test("bmp_kp", (-1, 1)).statistic == found.test("bmp", (-1, 1)).statistic


def test_sign_tests(x):
    usual = ((x.residuals > 0).sum(axis=1) / x.residuals.count(axis=1)).mean()
    for test, p in [("sign", 0.5), ("generalized_sign", usual)]:
        x.check(test, *sm.stats.proportions_ztest((x.car > 0).sum(), x.n, p, prop_var=p))


def daily_scores(scores):
    return scores.sum() / np.sqrt(scores.count())


def daily_ranks(values):
    return daily_scores(values.rank(axis=1).div(1 + values.count(axis=1), axis=0) - 0.5)


def root_mean_square(values):
    return np.sqrt((values**2).mean())


def test_rank_tests(x):
    for test, values in [("rank", x.residuals.join(x.ar)), ("rank_event_window", x.ar)]:
        daily = daily_ranks(values)
        x.check(test, daily[x.days].sum() / np.sqrt(x.length) / root_mean_square(daily))


def test_generalized_rank(x):
    daily = daily_ranks(x.standardized.assign(event=x.scar / x.scar.std()))
    z = daily["event"] / root_mean_square(daily)
    t = z * np.sqrt(59 / (60 - z**2))
    x.check("generalized_rank", t, 2 * stats.t.sf(abs(t), 59))


def test_corrado_zivney_sign(x):
    sar = pd.DataFrame({d: STUDY.event_tests((d, d))["t"] for d in x.days}).loc[x.car.index]
    values = x.standardized.join(sar / sar.std())
    daily = daily_scores(np.sign(values.sub(x.standardized.median(axis=1), axis=0)))
    spread = np.sqrt(x.length) * root_mean_square(daily[x.residuals.columns])
    x.check("corrado_zivney_sign", daily[x.days].sum() / spread)


@pytest.mark.parametrize("digits", [2, 12], ids=["ties and zeros", "no ties"])
def test_wilcoxon(digits):
    found = study(EVENTS, R.round(digits), model="raw")
    for alternative in ("two-sided", "greater", "less"):
        expected = stats.wilcoxon(found.car((0, 0)), method="approx", alternative=alternative)
        assert_allclose(
            found.test("wilcoxon", (0, 0), alternative=alternative).pvalue, expected.pvalue
        )


def test_jackknife(x):
    estimates = []
    for label, car in x.car.items():
        ar = x.ar.loc[label].dropna()
        j = len(ar)
        estimates.append(
            np.mean([j * car / ar.std() - (j - 1) * car / ar.drop(d).std() for d in ar.index])
        )
    x.check("jackknife", stats.ttest_1samp(estimates, 0).statistic)


def test_the_jackknife_refuses_to_reverse_the_sign_of_a_takeover_premium():
    table = R.copy()
    table.iloc[100, :12] += 0.5
    found = study(events(R, *((f"S{i}", 100) for i in range(12))), table)
    assert "reverse" in found.test("jackknife", (0, 0)).reason


def test_wls_and_event_variance(x):
    fit = sm.WLS(x.car, np.ones(x.n), weights=x.sd**-2).fit()
    x.check(
        "wls", fit.tvalues.iloc[0] * np.sqrt(x.n / (x.n - 1))
    )  # maximum likelihood divides by N
    tail = stats.chi2.sf(fit.ssr, x.n - 1)
    x.check("event_variance", fit.ssr, 2 * min(tail, 1 - tail))


def adjusted_t(values, axis=-1):
    n, sd = values.shape[axis], values.std(axis, ddof=1)
    s, skewness = values.mean(axis) / sd, stats.moment(values, 3, axis) / sd**3
    return np.sqrt(n) * (s + skewness * s**2 / 3 + skewness / (6 * n))


def test_skew_adjusted_and_its_bootstrap(x):
    car = x.car.to_numpy()
    x.check("skew_adjusted", adjusted_t(car))
    draws = stats.bootstrap(
        [car - car.mean()], adjusted_t, method="basic", random_state=0
    ).bootstrap_distribution
    result = STUDY.test("bootstrap", x.window, alternative="greater")
    assert_allclose(result.statistic, adjusted_t(car))
    assert_allclose(result.pvalue, (draws >= result.statistic).mean(), atol=0.05)


def test_the_skew_correction_refuses_to_hide_a_large_effect():
    table = R * 0.1
    table.iloc[100, :11] -= 0.1
    found = study(events(R, *((f"S{i}", 100) for i in range(12))), table)
    assert found.test("cross_sectional", (0, 0)).pvalue < 1e-5
    assert "correction fails" in found.test("skew_adjusted", (0, 0)).reason


def empirical_p(value, draws):
    return min(1, 2 * (1 + min((draws <= value).sum(), (draws >= value).sum())) / (len(draws) + 1))


def robust_sd(values, axis=None):
    return 1.4826 * stats.median_abs_deviation(values, axis)


def test_median_tests_on_one_day():
    x = Inputs((0, 0), study(EVENTS, R))
    daily = x.residuals.median()
    j16 = (x.car.median() - daily.mean()) / robust_sd(daily)
    x.check("median", j16, empirical_p(x.car.median(), daily))

    scales = robust_sd(x.residuals, 1)
    scaled, middle = x.residuals.div(scales, axis=0), (x.car / scales).median()
    pooled = scaled.to_numpy().ravel()
    bandwidth = 1.06 * len(pooled) ** -0.2 * robust_sd(pooled)
    (density,) = stats.gaussian_kde(pooled, bandwidth / pooled.std(ddof=1))(np.median(pooled))
    j17 = 2 * density * np.sqrt(x.n) * (middle - np.median(pooled))
    x.check("median_standardized", j17, empirical_p(middle, scaled.median()))


def test_sample_quantile(x):
    sums = x.residuals.mean().rolling(x.length).sum().dropna()
    x.check("sample_quantile", x.car.mean() / sums.std(), empirical_p(x.car.mean(), sums))


def test_sample_quantile_sums_do_not_run_across_the_event():
    found = study(EVENTS[:1], R, estimation=[(-40, -11), (11, 40)])
    assert found.test("sample_quantile", (-2, 2)).distribution == "estimation period, 52 values"
