"""The models garch and garch_joint."""

import warnings

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import evwidgets as ev
from evwidgets.core.models.garch import kernel
from evwidgets.core.models.garch.estimate import fit_garch
from evwidgets.core.models.garch.joint import WholeTimeline, WindowDummies
from evwidgets.core.significance.registry import TESTS

WINDOWS = {"market": "M", "estimation": (-1010, -11), "window": (-2, 2)}


def market_of(firms, days, *, seed=0, omega=4e-5, arch=0.2, garch=0.7, tail=None):
    """Returns with an alpha of 0.001 and a beta of 1.2."""
    rng = np.random.default_rng(seed)
    shape = (days + 100, firms)
    shocks = rng.normal(size=shape) if tail is None else rng.standard_t(tail, shape) * 0.8
    errors, h = np.zeros(shape), omega / (1 - arch - garch)
    for t in range(len(errors)):
        errors[t] = np.sqrt(h) * shocks[t]
        h = omega + arch * errors[t] ** 2 + garch * h
    market = rng.normal(0, 0.01, days)
    returns = 0.001 + 1.2 * market[:, None] + errors[100:]
    frame = pd.DataFrame(returns, pd.bdate_range("2000-01-03", periods=days)).add_prefix("F")
    return frame.assign(M=market)


def study_of(frame, day0=1010, **options):
    events = pd.DataFrame({"security": frame.columns[:-1], "date": frame.index[day0]})
    # Wild simulated errors may pass -100%, which from_returns would refuse.
    return ev.event_study(events, ev.MarketData(frame), **{**WINDOWS, "model": "garch", **options})


def by_arch(y, x, **options):
    with warnings.catch_warnings():
        model = arch_model(100 * y, 100 * np.column_stack(x), mean="LS", rescale=False, **options)
        return model.fit(disp="off", show_warning=False)


def daily_variances(study):
    first, last = study.settings.window
    days = range(first, last + 1)
    return np.array([study.event_tests((t, t))["standard_error"] ** 2 for t in days]).T


@pytest.fixture(scope="module")
def frame():
    return market_of(2, 1100, tail=6)


@pytest.mark.parametrize("errors", ["normal", "t"])
@pytest.mark.parametrize("volatility", ["garch", "gjr", "egarch"])
def test_garch_equals_arch(frame, volatility, errors):
    study = study_of(frame, volatility=volatility, errors=errors)
    y, m = frame["F0"].to_numpy(), frame["M"].to_numpy()
    egarch = volatility == "egarch"
    form = {"vol": "EGARCH" if egarch else "GARCH", "o": int(volatility != "garch")}
    expected = by_arch(y[:1000], [m[:1000]], dist=errors, **form)
    found, event = expected.params, study.events.iloc[0]
    omega = found["omega"] / 1e4
    if egarch:
        omega = found["omega"] - (1 - found["beta[1]"]) * np.log(1e4)
    ours = event[["alpha", "beta", "garch_omega", "garch_alpha", "garch_beta"]].astype(float)
    theirs = [found.iloc[0] / 100, found.iloc[1], omega, found["alpha[1]"], found["beta[1]"]]
    assert_allclose(ours, theirs, rtol=2e-3)
    assert event.get("garch_gamma") == pytest.approx(found.get("gamma[1]"), abs=1e-4)
    assert event.get("tail_dof", 0) == pytest.approx(found.get("nu", 0), rel=2e-3)
    assert_allclose(event["log_likelihood"], expected.loglikelihood + 1000 * np.log(100), atol=1e-3)
    assert_allclose(study.ar.iloc[0], (y - theirs[0] - theirs[1] * m)[1008:1013], atol=2e-6)
    assert not event["boundary"]

    rng = np.random.default_rng(0)
    method = {"method": "simulation", "simulations": 40_000, "rng": rng.standard_normal}
    forecast = expected.forecast(horizon=13, x=np.zeros((1, 13)), **(method if egarch else {}))
    noise = forecast.residual_variance.to_numpy()[0, -5:] / 1e4
    assert_allclose(study.estimates.fit.noise[0], noise, rtol=0.01 if egarch else 0.002)
    # arch inverts the observed Hessian, and we its expectation.
    covariance = expected.model.compute_param_cov(found.to_numpy(), robust=False)
    assert_allclose(event["beta_se"], np.sqrt(covariance[1, 1]), rtol=0.1)


def test_variance_is_the_forecast_plus_estimation_error(frame):
    y, x = frame["F0"].to_numpy(), np.array([np.ones(len(frame)), frame["M"]])
    covariance = fit_garch(y[None, :1000], x[:, :1000]).covariance[0, :2, :2]
    study, total = study_of(frame), x[:, 1008:1013].sum(axis=1)
    expected = study.estimates.fit.noise[0].sum() + total @ covariance @ total
    assert_allclose(study.event_tests((-2, 2))["standard_error"].iloc[0] ** 2, expected)


@pytest.mark.parametrize("volatility", ["garch", "gjr"])
def test_estimation_after_or_around_the_event(frame, volatility):
    after = study_of(frame, 50, estimation=(11, 1010), volatility=volatility)
    assert_allclose(after.estimates.fit.noise.T, np.tile(after.events["sigma"] ** 2, (5, 1)))

    around = {"estimation": [(-500, -3), (3, 500)], "volatility": volatility}
    shocked = frame.copy()
    shocked.iloc[548:553, :2] += 0.3
    calm, wild = (study_of(returns, 550, **around) for returns in (frame, shocked))
    assert_array_equal(daily_variances(calm), daily_variances(wild))
    shocked.iloc[547, :2] += 0.15
    assert (daily_variances(study_of(shocked, 550, **around)) > 2 * daily_variances(calm)).all()


@pytest.mark.parametrize("volatility", ["garch", "gjr"])
def test_the_forecast_runs_on_across_missing_days(frame, volatility):
    gappy = frame.copy()
    gappy.iloc[990:1000, :2] = np.nan
    missing = study_of(gappy, volatility=volatility)
    shorter = study_of(frame, estimation=(-1010, -21), volatility=volatility)
    assert missing.events["observations"].tolist() == [990, 990]
    assert_allclose(daily_variances(missing), daily_variances(shorter), rtol=1e-6)


def test_boundary_fits_are_flagged_and_sound():
    study = ev.event_study(*ev.load_sample("earnings"), market="SP500", model="garch")
    events = study.events
    assert len(events) == 1214
    integrated = (events["persistence"] >= 0.999) & (events["garch_alpha"] > 0)
    assert integrated.sum() > 10
    assert events["boundary"][integrated | (events["garch_alpha"] == 0)].all()
    assert f"{events['boundary'].sum()} of 1,214 GARCH fits" in study.notes[0]
    ordinary_days = np.r_[0:18, 25:41]
    squares = (study.ar.to_numpy() ** 2 / daily_variances(study))[:, ordinary_days]
    for group in (integrated, events["garch_alpha"] == 0, ~events["boundary"]):
        assert 0.6 < squares[group].mean() < 1.3


@pytest.mark.parametrize("model", ["garch", "garch_joint"])
def test_stale_prices_do_not_make_the_variance_vanish(model):
    frame = market_of(20, 270)
    frame.iloc[150:259, :-1] = 0.0
    study = study_of(frame, 260, estimation=(-260, -11), model=model)
    assert len(study.events) >= 10
    assert study.events["boundary"].all()
    assert (0.5 * study.events["sigma"].to_numpy() ** 2 < daily_variances(study).T).all()


@pytest.mark.parametrize(
    "options", [{}, {"volatility": "egarch", "errors": "t"}, {"model": "garch_joint"}]
)
def test_events_that_cannot_be_fitted_keep_their_reasons(options):
    frame = market_of(6, 270)
    frame["F0"], frame["F1"] = 0.0, frame["M"]
    frame.iloc[:200, 2] = frame.iloc[260, 3] = frame.iloc[:, 4] = np.nan
    study = study_of(frame, 260, estimation=(-260, -11), **options)
    assert study.excluded["reason"].str.split(":").str[0].tolist() == [
        *("constant prices", "no residual", "too few observations"),
        *("gap in the window", "too few observations"),
    ]
    short = study_of(frame[["F5", "M"]], 260, estimation=(-30, -11), **options)
    assert short.excluded["reason"].tolist() == ["too few observations: GARCH needs 30"]


@pytest.mark.parametrize("options", [{}, {"volatility": "egarch"}, {"model": "garch_joint"}])
def test_a_search_that_fails_is_no_convergence(frame, monkeypatch, options):
    monkeypatch.setattr(kernel, "fit_rows", lambda *arguments: None)
    reasons = study_of(frame, **options).excluded["reason"]
    assert reasons.str.startswith("no convergence: ").tolist() == [True, True]


def test_progress_can_cancel_a_variant():
    def cancel(done, total):
        if done:
            raise InterruptedError(f"{done} of {total}")

    options = {"estimation": (-50, -11), "errors": "t", "progress": cancel}
    with pytest.raises(InterruptedError, match="256 of 300"):
        study_of(market_of(300, 60), 50, **options)


def test_egarch_s_variance_holds_on_real_years_and_in_any_units():
    events, data = ev.load_sample("earnings")
    options = {"market": "SP500", "model": "garch", "volatility": "egarch"}
    study = ev.event_study(events[::10], data, **options)
    on_ridge = (study.events["garch_alpha"] < 0).to_numpy()
    assert on_ridge.any()
    assert study.events["boundary"][on_ridge].all()
    squares = (study.ar.to_numpy() ** 2 / daily_variances(study))[:, np.r_[0:18, 25:41]]
    assert 0.7 < squares[on_ridge].mean() < 1.25
    other = ev.event_study(events[:200:10], ev.MarketData.from_prices(3.7 * data.prices), **options)
    assert np.isclose(other.car(), study.car()[:20], rtol=1e-9).sum() >= 19


def rejection_rate(study, test, window, firms):
    n = len(study.events)
    cohorts = np.arange(n) // firms
    results = [study.subset(cohorts == c).test(test, window) for c in range(n // firms)]
    return np.mean([result.pvalue < 0.05 for result in results])


def test_size_under_garch():
    frame = market_of(4000, 270, seed=3, arch=0.1, garch=0.8)
    study = study_of(frame, 260, estimation=(-260, -11))
    assert 0.9 < study.event_tests((-1, 1))["t"].std() < 1.1
    for test in ("j1", "patell", "j2", "bmp", "cross_sectional", "rank"):
        assert 0.015 <= rejection_rate(study, test, (-1, 1), 20) <= 0.09, test


@pytest.mark.parametrize("window", [(-2, 2), (-2, 0), (-2, -1), (-2, -2)])
def test_joint_car_is_the_dummy_coefficient_of_arch(frame, window):
    study = study_of(frame, model="garch_joint", estimation=(-1010, -3))
    days = np.arange(-1010, window[1] + 1)
    dummy = ((window[0] <= days) & (days <= window[1])) / (window[1] - window[0] + 1)
    y, m = frame["F0"].to_numpy()[: len(days)], frame["M"].to_numpy()[: len(days)]
    expected = by_arch(y, [m, dummy / 100]).params.iloc[2] / 100
    assert_allclose(study.car(window).iloc[0], expected, atol=5e-5)


def test_joint_single_days_and_j19():
    frame = market_of(12, 300)
    study = study_of(frame, 260, model="garch_joint", estimation=(-260, -11))
    assert_array_equal(study.car((0, 0)), study.ar[0])
    frame.iloc[259:262, :-1] += 0.1
    planted = study_of(frame, 260, model="garch_joint", estimation=(-260, -11))
    assert_allclose(planted.car((-1, 1)) - study.car((-1, 1)), 0.3, atol=1e-6)
    assert_allclose(study.daily()["caar"][1], study.car((-2, 1)).mean())
    j19 = stats.ttest_1samp(study.event_tests((-1, 1))["t"], 0)
    assert_allclose(study.test("bmp", (-1, 1)).pvalue, j19.pvalue)
    for key in TESTS:
        result = study.test(key, (-1, 1))
        assert result.reason or 0 <= result.pvalue <= 1


def test_joint_does_not_depend_on_the_order_of_calls_or_events():
    frame = market_of(12, 300)
    options = {"model": "garch_joint", "estimation": (-260, -11)}
    windows = [(0, 2), (-2, 0), (1, 1), (-1, 0)]
    one, other = study_of(frame, 260, **options), study_of(frame, 260, **options)
    cars = [one.car(window) for window in windows]
    other.daily()
    assert_array_equal([other.car(window) for window in windows[::-1]], cars[::-1])
    reordered = study_of(frame[[*frame.columns[-2::-1], "M"]] * 0.1, 260, **options)
    assert_allclose([reordered.car(w)[::-1] * 10 for w in windows], cars, atol=1e-6)


def test_joint_with_gaps_in_the_window(frame):
    gappy = frame.copy()
    gappy.iloc[1010, 0] = np.nan
    keep, zero = (study_of(gappy, model="garch_joint", missing=rule) for rule in ("keep", "zero"))
    assert keep.car((-1, 1)).isna().tolist() == [True, False]
    assert keep.test("j1", (1, 2)).n == 2
    assert zero.car((0, 0)).iloc[0] == zero.ar[0].iloc[0] == 0
    assert_allclose(zero.car((0, 2)).iloc[0], keep.car((1, 2)).iloc[0])
    assert_allclose(zero.car((0, 1)).iloc[0], keep.car((1, 1)).iloc[0], atol=1e-6)


def test_joint_finds_a_variance_shift():
    frame = market_of(9, 1100)
    frame.iloc[550:, :-1] = market_of(9, 1100, omega=16e-5).iloc[550:, :-1]
    options = {"model": "garch_joint", "variance_shift": True}
    study = study_of(frame, 550, estimation=[(-540, -3), (3, 540)], **options)
    assert_allclose(study.events["garch_omega_shift"].median(), 12e-5, rtol=0.3)
    short = study_of(frame[:1013], **options).excluded["reason"]
    assert set(short) == {"too few observations: a variance shift needs 5 on each side of day 0"}


@pytest.mark.parametrize("variance_shift", [False, True])
def test_joint_catches_and_explains_the_fall_of_vioxx(variance_shift):
    events, data = ev.load_sample("vioxx")
    options = {"market": "SP500", "model": "garch_joint", "variance_shift": variance_shift}
    study, ols = (
        ev.event_study(events, data, **options),
        ev.event_study(events, data, market="SP500"),
    )
    for window in [(0, 0), (-1, 1), (-5, 5), (0, 3), (-20, 20)]:
        assert_allclose(study.car(window), ols.car(window), atol=0.01)
    assert any("comes as a jump, at offset 0" in said for said in study.cautions)
    assert not any("jump" in said for said in study.with_view(test_window=(0, 0)).cautions)


@pytest.mark.parametrize(
    "options",
    [{}, {"variance_shift": True}, {"estimation": (11, 200)}, {"estimation": [(-99, -9), (9, 99)]}],
)
def test_joint_does_not_depend_on_the_event_window(options):
    frame = market_of(10, 480, tail=5)
    frame.iloc[260, :5] -= 0.11
    options = {"model": "garch_joint", "estimation": (-260, -11), **options}
    narrow, wide = (study_of(frame, 260, window=w, **options) for w in [(-1, 3), (-6, 8)])
    for window in [(-1, 1), (-1, 3), (0, 0), (1, 3)]:
        assert_allclose(narrow.event_tests(window), wide.event_tests(window), rtol=1e-5)


@pytest.mark.parametrize("shared", [False, True])
def test_joint_recovers_a_fall_on_one_day_of_real_prices(shared):
    data = ev.load_sample("vioxx")[1]
    returns, rng = data.returns.iloc[1:].copy(), np.random.default_rng(0)
    firms = returns.columns.difference(data.benchmarks)
    rows = rng.choice(np.arange(300, 8000, 350), 1 if shared else 20, replace=False)
    events = pd.DataFrame({"security": firms, "date": returns.index[np.resize(rows, 20)]})
    options = {"market": "SP500", "model": "garch_joint", "window": (-5, 5)}
    plain = ev.event_study(events, ev.MarketData(returns), **options)
    for firm, date in events.itertuples(index=False):
        returns.loc[date, firm] -= 0.11
    planted = ev.event_study(events, ev.MarketData(returns), **options)
    for window in [(0, 0), (-1, 1), (0, 1), (0, 5), (-5, 5)]:
        assert_allclose((planted.car(window) - plain.car(window)).mean(), -0.11, atol=0.006)
    assert_allclose(planted.car((-5, -1)), plain.car((-5, -1)))
    assert any("spread evenly" in said for said in planted.cautions)
    assert not any("spread evenly" in said for said in plain.cautions)


def test_joint_cautions_where_a_small_jump_sways_the_dummy():
    frame = market_of(300, 263, arch=0.5, garch=0.3)
    frame.iloc[260, :-1] += 0.02
    study = study_of(frame, 260, model="garch_joint", estimation=(-260, -3))
    said = study.with_view(test_window=(-2, 2)).cautions
    assert any("but the ARs add up to" in caution for caution in said)


def bacmann_design(arch, portfolios, seed=0):
    """Bacmann (2001), section 7.4.1: portfolios of 50 firms, with 250 + 10 days."""
    rng, firms = np.random.default_rng(seed), 50 * portfolios
    garch = rng.uniform(0, 1 - arch, firms)
    omega = rng.uniform(0.2, 0.6, firms) / 365 * (1 - arch - garch)
    return market_of(firms, 260, seed=seed + 1, omega=omega, arch=arch, garch=garch)


@pytest.mark.parametrize(("arch", "least", "most"), [(0.45, 0.40, 0.55), (0.9, 0.90, 1.0)])
def test_size_and_power_of_j19(arch, least, most):
    frame = bacmann_design(arch, 150)
    ols = study_of(frame, 250, model="market", estimation=(-250, -1), window=(0, 9))
    # Only the tested window is fitted. A planted effect adds to its coefficient exactly.
    joint = WindowDummies(WholeTimeline(ols.estimates.sample))(slice(0, 10))

    def rate(car, variance, effect):
        t = ((car + effect) / np.sqrt(variance)).reshape(-1, 50)
        return np.mean(stats.ttest_1samp(t, 0, axis=1).pvalue < 0.05)

    assert 0.015 <= rate(*joint, 0) <= 0.09
    assert least <= rate(*joint, 0.02) <= most
    assert rate(*joint, 0.02) > rate(*ols.estimates.fit.cumulate(slice(0, 10)), 0.02)
