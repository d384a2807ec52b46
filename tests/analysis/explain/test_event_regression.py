import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, signal, stats

import evwidgets as ev
from tests.analysis.explain.regression_markets import market, sample, study_of


@pytest.mark.parametrize("name", ["vioxx", "vaccine_day"])
def test_dummy_regression_equals_the_two_step_ars(name):
    study = sample(name)
    day0 = study.data.returns.index.get_loc(study.events["day0"].iloc[0])
    days = study.data.returns.iloc[day0 - 270 : day0 + 21]
    x = np.column_stack([np.ones(291), days["SP500"], np.eye(291)[:, 250:]])
    expected = sm.OLS(days[study.events["security"]].mean(axis=1).to_numpy(), x).fit()
    total = expected.t_test(np.hstack([np.zeros((41, 2)), np.tri(41)]))
    daily = ev.event_regression(study, (-20, 20), method="average", variance="none").daily
    assert_allclose(expected.params[2:], study.ar.mean(), atol=1e-14)
    assert_allclose(daily["amr"], expected.params[2:], atol=1e-14)
    assert_allclose(daily["amr_se"], expected.bse[2:], rtol=1e-10)
    assert_allclose(daily["camr_se"], total.sd, rtol=1e-10)
    assert_allclose(daily["camr_p"], total.pvalue, rtol=1e-8)
    assert_allclose(daily[["camr_lower", "camr_upper"]], total.conf_int(), rtol=1e-8)


@pytest.mark.parametrize("model", ["market", "mean", "market_adjusted"])
def test_one_event_is_its_own_two_step_test(model):
    study = sample("vioxx", model=model, returns="log")
    found, own = ev.event_regression(study, (1, 5)), study.event_tests((1, 5)).iloc[0]
    assert_allclose(
        [found.camr, found.standard_error, found.pvalue], own[["car", "standard_error", "pvalue"]]
    )


def test_the_default_errors_follow_the_spread_that_the_event_adds(earnings):
    found, across = ev.event_regression(earnings), earnings.test("adjusted_t")
    assert found.standard_error == pytest.approx(earnings.car().mean() / across.statistic, rel=0.1)
    assert not found.cautions
    textbook = ev.event_regression(earnings, method="average", variance="none")
    assert textbook.standard_error < 0.6 * found.standard_error
    assert "these errors are too small" in textbook.cautions[0]


def test_size_on_nearby_dates_with_correlated_firms():
    random, rejected = np.random.default_rng(7), []
    for _ in range(40):
        rows, columns = 127 + random.integers(0, 6, 30), {"x": random.normal(1, 0.5, 30)}
        study = study_of(market(random, 30, 140, correlation=0.3), rows, columns=columns)
        fits = [ev.event_regression(study, (-5, 5), surprise=x) for x in (None, "x")]
        rejected.append([*(fit.pvalue for fit in fits), study.test("bmp", (-5, 5)).pvalue])
    *ours, unadjusted = np.mean(np.less(rejected, 0.05), axis=0)
    assert max(ours) <= 0.1 and unadjusted > 0.3


def test_one_event_on_its_series_equals_the_two_step_ars():
    study = sample("vioxx")
    found = ev.event_regression(study, (-20, 20), method="time_series")
    assert_allclose(found.daily["amr"], study.ar.iloc[0], atol=1e-14)
    assert_allclose(found.standard_error, study.event_tests((-20, 20))["standard_error"])


def test_dummies_on_different_dates_give_the_aar(earnings):
    assert_allclose(ev.event_regression(earnings, (-20, 20)).daily["amr"], earnings.ar.mean())


@pytest.mark.parametrize("intercept", [False, True])
def test_variance_cases_equal_wls_and_a_general_optimizer(earnings, intercept):
    own, x = earnings.event_tests((0, 0)), earnings.events["surprise_pct"]
    x = x.clip(*x.quantile([0.05, 0.95])).to_numpy()
    x = sm.add_constant(x, prepend=False) if intercept else x[:, None]
    ar, variance = own["car"].to_numpy(), own["standard_error"].to_numpy() ** 2
    options = {"surprise": "surprise_pct", "winsorize": 0.05, "intercept": intercept}
    none, proportional, common = (
        ev.event_regression(earnings, (-2, 2), variance=case, **options).daily.loc[0]
        for case in ("none", "proportional", "common")
    )
    wls = sm.WLS(ar, x, 1 / variance).fit(cov_type="fixed scale")
    assert_allclose(none[["amr", "amr_se"]], [wls.params[0], wls.bse[0]])
    factor = wls.ssr / len(ar)
    expected = [wls.params[0], wls.bse[0] * np.sqrt(factor), factor]
    assert_allclose(proportional[["amr", "amr_se", "variance_factor"]], expected)

    def cost(p):
        return -stats.norm.logpdf(ar, x @ p[1:] / 1e3, np.sqrt(variance + p[0] / 1e3)).sum()

    start = np.ones(1 + x.shape[1])
    best = optimize.minimize(cost, start, method="Nelder-Mead", tol=1e-9).x / 1e3
    assert_allclose(common[["added_variance", "amr"]], best[:2], rtol=1e-5)


def test_dummies_across_events_are_the_wls_test(earnings):
    found = ev.event_regression(earnings, (0, 0), variance="proportional")
    assert_allclose(found.daily["amr_t"], earnings.test("wls", (0, 0)).statistic)


def test_planted_response_and_variances_are_recovered():
    random, firms = np.random.default_rng(1), 3000
    x, noise = random.normal(1, 1, firms), random.normal(size=firms)
    returns, rows = market(random, firms), random.integers(130, 190, firms)
    cases = {
        "proportional": (np.sqrt(3) * np.linspace(0.01, 0.03, firms), "variance_factor", 4),
        "common": (0.04, "added_variance", 0.0016),
    }
    for case, (sd, column, truth) in cases.items():
        study = study_of(returns, rows, 0.02 * x + sd * noise, columns={"x": x})
        daily = ev.event_regression(study, (-1, 1), surprise="x", variance=case).daily
        assert_allclose(daily["amr"], [0, 0.02, 0], atol=0.0015)
        assert_allclose(daily.at[0, column], truth, rtol=0.1)
    average = ev.event_regression(study, (-1, 1), surprise="x", method="average")
    assert_allclose(average.camr, 0.02, atol=0.003)


def test_size_under_added_variance_and_with_estimation_error():
    random, firms = np.random.default_rng(2), 16_000
    x, returns = random.normal(1, 1, firms), market(random, firms, 60)
    settings = {"estimation": (-45, -6), "columns": {"x": x}}
    quiet = study_of(returns, 50, **settings)
    noisy = study_of(returns, 50, random.normal(0, 0.04, firms), **settings)
    groups = [np.arange(firms) % 200 == i for i in range(200)]

    def rejected(study, window, variance):
        fits = [
            ev.event_regression(study.subset(g), window, surprise="x", variance=variance)
            for g in groups
        ]
        return np.mean([fit.pvalue < 0.05 for fit in fits])

    assert 0.02 < rejected(quiet, (-5, 5), "none") < 0.09
    assert 0.02 < rejected(noisy, (0, 0), "common") < 0.09
    assert rejected(noisy, (0, 0), "none") > 0.3


def repeated(seed, days=4000, *, rho=0.0, garch=(1e-4, 0.0, 0.0, 0.0)):
    """An index that answers each monthly shock with 1% on the day and -0.5% on the next."""
    random = np.random.default_rng(seed)
    rows = np.arange(30, days - 1, 20)
    days = rows[-1] + 2
    x = np.zeros((days, 3))
    x[rows[:, None] + [-1, 0, 1], [0, 1, 2]] = (shock := random.normal(size=len(rows)))[:, None]
    omega, arch, persistence, shift = garch
    errors, h = random.normal(size=days), omega
    for t in range(days):
        h = omega + shift * x[t].any() + arch * errors[t - 1] ** 2 * (t > 0) + persistence * h
        errors[t] *= np.sqrt(h)
    y = 0.0003 + x @ [0, 0.01, -0.005] + signal.lfilter([1], [1, 0, -rho], errors)
    dates = pd.bdate_range("1990-01-01", periods=days)
    events = pd.DataFrame({"security": "index", "date": dates[rows], "shock": shock})
    data = ev.MarketData.from_returns(pd.DataFrame({"index": y}, dates))
    study = ev.event_study(events, data, model="mean", estimation=(-30, -2), window=(-1, 1))
    return study, y, sm.add_constant(x, prepend=False)


def test_repeated_events_equal_ols_and_its_variance_test():
    study, y, x = repeated(1, garch=(1e-4, 0, 0, 1e-4))
    found = ev.event_regression(study, surprise="shock", method="time_series")
    expected, inside = sm.OLS(y, x).fit(), x[:, :3].any(axis=1)
    assert_allclose(found.daily["amr"], expected.params[:3])
    assert_allclose(found.standard_error, expected.t_test([1, 1, 1, 0]).sd.item())
    ratio = expected.resid[inside].var() / expected.resid[~inside].var()
    assert_allclose(found.checks.at["variance_ratio", "statistic"], ratio, rtol=0.01)
    assert found.checks.at["variance_ratio", "pvalue"] < 1e-6 and "Use GARCH" in repr(found)


def test_autoregressive_errors_equal_glsar():
    study, y, x = repeated(2, rho=0.3)
    found = ev.event_regression(study, surprise="shock", ar_lags=2)
    model = sm.GLSAR(y, x, rho=2)
    expected = model.iterative_fit(maxiter=20)
    assert_allclose(found.daily["amr"], expected.params[:3], atol=5e-6)
    assert_allclose(found.daily["amr_se"], expected.bse[:3], rtol=0.005)
    assert_allclose(
        found.coefficients.loc[["AR(1)", "AR(2)"], "coefficient"], model.rho, atol=0.002
    )
    assert found.checks.at["ljung_box", "pvalue"] > 0.05


def test_garch_with_an_event_dummy_recovers_planted_parameters():
    study, _, _ = repeated(3, 12_000, rho=0.2, garch=(1e-5, 0.1, 0.75, 5e-5))
    found = ev.event_regression(study, surprise="shock", ar_lags=[2], garch=True)
    terms = found.coefficients
    assert list(terms.index) == ["alpha", "AR(2)", "omega", "arch", "garch", "event_variance"]
    planted = [0.0003, 0.2, 1e-5, 0.1, 0.75, 5e-5]
    assert (abs(terms["coefficient"] - planted) < 3 * terms["standard_error"]).all()
    assert (terms["t"].iloc[1:] > 5).all()
    assert_allclose(found.daily["amr"], [0, 0.01, -0.005], atol=0.0015)
    assert (found.checks["pvalue"] > 0.05).all()


def test_garch_agrees_with_arch_where_the_event_adds_no_variance():
    from arch.univariate import GARCH, LS

    study, y, x = repeated(4, garch=(1e-5, 0.1, 0.8, 0))
    found = ev.event_regression(study, surprise="shock", garch=True)
    expected = LS(100 * y, x, constant=False, volatility=GARCH()).fit(disp="off")
    assert_allclose(100 * found.daily["amr"], expected.params[:3], atol=0.005)
    assert_allclose(100 * found.daily["amr_se"], expected.std_err[:3], rtol=0.05)


def test_windows_of_events_left_out_are_not_ordinary_days():
    study, y, x = repeated(5)
    keep = np.arange(len(study.events)) != 10
    found = ev.event_regression(study.subset(keep), surprise="shock", method="time_series")
    rest = np.delete(np.arange(len(y)), [229, 230, 231])
    assert_allclose(found.daily["amr"], sm.OLS(y[rest], x[rest]).fit().params[:3])
    assert f"{len(rest):,} dates" in repr(found)


def test_order_and_units_change_nothing(earnings):
    events = earnings.all_events.sample(frac=1, random_state=0)
    events["surprise_pct"] /= 1e6
    other = ev.event_study(events, earnings.data, market="SP500")
    for options in ({"variance": "common"}, {"security": "KO", "ar_lags": 1, "garch": True}):
        first, second = (
            ev.event_regression(study, surprise="surprise_pct", winsorize=0.05, **options)
            for study in (earnings, other)
        )
        assert_allclose(first.daily["camr_t"], second.daily["camr_t"], rtol=1e-4)


def test_notes_on_outliers_shared_dates_and_missing_surprises(earnings):
    assert "Winsorize" in repr(ev.event_regression(earnings, surprise="surprise_pct"))
    events, data = ev.load_sample("vaccine_day")
    study = ev.event_study(events.assign(x=[None, *range(19)]), data, market="SP500")
    found = ev.event_regression(study, surprise="x")
    assert found.n == 19 and "1 event left out: missing x (1)." in found.notes
    assert "share dates" in repr(found) and "fewer than 30" in found._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"surprise": "sector"}, "holds no numbers"),
        ({"surprise": "zero"}, "constant"),
        ({"surprise": "balanced", "method": "average"}, "average to about zero"),
        ({"garch": True}, "one of the study's 20 securities"),
        ({"security": "KO", "garch": True}, "Too few events"),
        ({"method": "average", "variance": "common"}, "does not use variance"),
        ({"variance": "more"}, "none, proportional, common"),
        ({"winsorize": 0.05}, "need a surprise"),
        ({"security": "KO", "ar_lags": [0]}, "ar_lags"),
    ],
)
def test_bad_input_is_explained(options, message):
    events, data = ev.load_sample("vaccine_day")
    study = ev.event_study(events.assign(zero=0, balanced=[1, -1] * 10), data, market="SP500")
    with pytest.raises(ev.InputError, match=message):
        ev.event_regression(study, **options)


def test_settings_that_cannot_be_honoured_are_refused():
    with pytest.raises(ev.InputError, match="no estimation window"):
        ev.event_regression(sample("vioxx", model="market_adjusted", estimation=None))
    with pytest.raises(ev.InputError, match="Scholes-Williams is not"):
        ev.event_regression(sample("vioxx", model="scholes_williams"), method="time_series")


def test_dates_barred_from_estimation_still_serve_as_lags():
    study = sample("vioxx", exclude_other_events=True)
    found = ev.event_regression(study, ar_lags=1)
    assert "252 dates" in repr(found)
    assert_allclose(found.daily["amr"], study.ar.iloc[0].loc[-1:1], atol=0.003)
