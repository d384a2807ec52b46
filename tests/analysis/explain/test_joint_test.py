import numpy as np
import pandas as pd
import pytest
from linearmodels.system import SUR
from numpy.testing import assert_allclose
from statsmodels.multivariate.manova import MANOVA

import evwidgets as ev
from evwidgets.analysis.explain.joint import multivariate
from tests.analysis.explain.regression_markets import market, sample, study_of


@pytest.fixture(scope="module")
def vaccine():
    return sample("vaccine_day")


def test_vaccine_day_moved_firms_in_opposite_directions(vaccine):
    found = ev.joint_test(vaccine, (0, 0))
    assert_allclose(found.mean_car, 0.0158, atol=5e-5)
    assert found.events["car"].abs().mean() > 3 * found.mean_car
    assert (found.tests.loc[["H4", "equal"], "pvalue"] < 1e-15).all()
    assert (found.tests.loc[["H4", "equal"], "bootstrap_p"] < 0.01).all()
    direction = found.direction.set_axis(found.events["security"])
    assert list(direction[["JPM", "XOM", "BBY", "HD"]]) == [1, 1, -1, -1]
    assert "in opposite directions" in found.section().finding


@pytest.mark.parametrize("last", [0, 1])
def test_f_tests_equal_manova(vaccine, last):
    length, day0 = last + 2, vaccine.data.returns.index.get_loc("2020-11-09")
    days = vaccine.data.returns.iloc[np.r_[day0 - 270 : day0 - 20, day0 - 1 : day0 + last + 1]]
    x = np.column_stack([np.ones(len(days)), days["SP500"], np.eye(len(days))[:, 250:]])
    each, mean = np.eye(length + 2)[2:], np.ones((20, 1))
    total = each.sum(axis=0, keepdims=True)
    hypotheses = [
        ("H4", total, None),
        ("H5", total, mean),
        ("equal", total, np.eye(20)[:, 1:] - np.eye(20)[:, :1]),
        ("H2", each, None),
        ("H3", each[1:2], None),
        ("H1", each[1:2], mean),
    ]
    expected = MANOVA(days[vaccine.events["security"]].to_numpy(), x).mv_test(hypotheses).results
    found = ev.joint_test(vaccine, (-1, last), resamples=0)
    tests = pd.concat([found.tests, found.daily.xs(0, level="day")])
    for key, row in tests.iterrows():
        table = expected[key]["stat"].astype(float)
        wilks, trace = table.loc["Wilks' lambda"], table.at["Hotelling-Lawley trace", "Value"]
        ours = row[["restrictions", "dof", "f", "pvalue", "lr", "wald"]].astype(float)
        assert_allclose(ours, [*wilks[1:], -len(days) * np.log(wilks["Value"]), 248 * trace], 1e-7)
    assert found.tests.at["H2", "exact"] == (length == 2)


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "mean"},
        {"returns": "log", "risk_free": "RF"},
        {"model": "factor", "factors": ["SMB"]},
        {"model": "capm"},
        {"model": "ff3", "estimation": [(-100, -6), (6, 30)]},
        {"estimation_mask": pd.Series(False, pd.bdate_range("2001-03-01", periods=9))},
    ],
)
def test_the_study_s_model_is_honoured(settings):
    random = np.random.default_rng(1)
    returns = market(random, 5).assign(
        SMB=random.normal(0, 0.01, 200), RF=np.linspace(0, 1e-3, 200)
    )
    study = study_of(returns.assign(HML=random.normal(0, 0.01, 200)), 150, **settings)
    found, own = ev.joint_test(study, (-2, 3), resamples=0), study.event_tests((-2, 3))
    assert_allclose(found.ar, study.ar.loc[:, -2:3], atol=1e-13)
    assert_allclose(found.events[["standard_error", "pvalue"]], own[["standard_error", "pvalue"]])


def test_f_is_exact_where_wald_and_lr_reject_too_often():
    random = np.random.default_rng(2)
    firms, dates = 10, 32
    hypotheses = [
        multivariate.Hypothesis("", None, days, across)
        for days in (np.eye(2), np.ones((1, 2)))
        for across in (np.eye(firms), np.ones((firms, 1)))
    ]
    x = np.column_stack([np.ones(dates), random.normal(size=dates)])
    model, mixing = multivariate.CommonDesign(x, 2, hypotheses), random.normal(size=(firms, firms))
    samples = random.normal(size=(2000, dates, firms)) @ mixing
    for i, hypothesis in enumerate(hypotheses):
        ratios = [model.likelihood_ratio(y, i) / dates for y in samples]
        pvalues = np.array([multivariate.rao_f(r, hypothesis, model.dof)[2] for r in ratios])
        assert 0.038 < (pvalues < 0.05).mean() < 0.062
    assert (model.wald(samples)[:, 2] > 18.307).mean() > 0.25


def test_size_and_power_through_the_front_door():
    random, pvalues = np.random.default_rng(3), []
    for _ in range(100):
        study = study_of(market(random, 8, 135, correlation=0.5), 127)
        tests = ev.joint_test(study, (0, 0), resamples=99).tests
        pvalues.append(tests.loc[["H4", "H5"], ["pvalue", "bootstrap_p"]].to_numpy().ravel())
    assert (np.mean(np.array(pvalues) <= 0.05, axis=0) <= 0.10).all()
    assert_allclose(np.mean(pvalues, axis=0), 0.5, atol=0.08)
    study = study_of(market(random, 8, 135, correlation=0.5), 127, np.tile([0.05, -0.05], 4))
    tests = ev.joint_test(study, (0, 0)).tests
    assert tests.at["H4", "pvalue"] < 1e-6 and tests.at["H5", "pvalue"] > 0.05


def test_a_turbulent_spell_is_pointed_out(vaccine):
    random, silent, rejected = np.random.default_rng(0), [], []
    for _ in range(30):
        returns = market(random, 10, 300)
        returns.iloc[260:] *= 1.6
        study = study_of(returns, 279, estimation=(-270, -21), window=(-20, 20))
        found = ev.joint_test(study, resamples=0)
        rejected.append(found.tests.at["H4", "pvalue"] < 0.05)
        silent.append(rejected[-1] and not found.cautions)
    assert np.mean(silent) <= 0.1 and np.mean(rejected) > 0.5
    assert not ev.joint_test(vaccine, (0, 0), resamples=99).cautions


def sur(returns, rows, dates):
    equations = {}
    for firm, row in enumerate(rows):
        dummies = {f"d{day}": 1.0 * (np.arange(len(returns)) == row + day) for day in (0, 1)}
        x = returns[["M"]].assign(one=1.0, **dummies)
        equations[f"F{firm}"] = (returns[f"F{firm}"].iloc[dates], x.iloc[dates])
    return SUR(equations)


def test_overlapping_dates_equal_iterated_sur():
    rows, returns = [150, 151, 151, 153], market(np.random.default_rng(4), 4, correlation=0.6)
    found = ev.joint_test(study_of(returns, rows), (0, 1), resamples=0)
    dates = np.r_[28:145, 150:155]
    options = {"method": "gls", "iterate": True, "tol": 1e-12, "cov_type": "unadjusted"}
    free = sur(returns, rows, dates).fit(**options)
    names = [name for name in free.params.index if "_d" in name]
    effects, covariance = free.params[names], free.cov.loc[names, names] * 122 / 118
    assert found.iterated and not found.tests["exact"].any()
    assert_allclose(found.ar.to_numpy().ravel(), effects, rtol=1e-5)
    assert_allclose(
        found.tests.at["H2", "wald"], effects @ np.linalg.solve(covariance, effects), 1e-5
    )
    held = sur(returns, rows, dates)
    held.add_constraints(
        pd.DataFrame([free.params.index.isin(names) * 1.0], columns=free.params.index)
    )
    residuals = (held.fit(**options).resids, free.resids)
    ratio = 122 * np.subtract(*(np.linalg.slogdet(e.T @ e)[1] for e in residuals))
    assert_allclose(found.tests.at["H5", "lr"], ratio, rtol=1e-4)


def test_iterated_gls_recovers_planted_effects_better_than_ols():
    random = np.random.default_rng(5)
    effect = random.normal(0, 0.05, 10)
    study = study_of(market(random, 10, correlation=0.95), 150 + np.arange(10), effect)
    found = ev.joint_test(study, (0, 0), resamples=19)
    assert (found.events["car"] - effect).std() < (study.car((0, 0)) - effect).std() / 2
    assert found.tests.at["H4", "bootstrap_p"] == 0.05


def test_gls_mean_is_the_regression_on_the_differences_between_firms():
    import statsmodels.api as sm

    returns = market(np.random.default_rng(6), 5, correlation=0.4)
    found = ev.joint_test(study_of(returns, 150), (0, 0), resamples=0)
    days = returns.iloc[np.r_[25:145, 150]].to_numpy()
    x = np.column_stack([np.eye(121)[-1], np.ones(121), days[:, 5], np.diff(days[:, :5])])
    expected = sm.OLS(days[:, 0], x).fit()
    assert_allclose([found.gls_mean, found.gls_mean_se], [expected.params[0], expected.bse[0]])


def test_order_and_seed(vaccine):
    other = ev.event_study(vaccine.all_events[::-1], vaccine.data, market="SP500")
    first, second = ev.joint_test(vaccine, seed=1), ev.joint_test(other, seed=1)
    pd.testing.assert_frame_equal(first.daily, second.daily)
    assert not first.daily["bootstrap_p"].equals(
        ev.joint_test(vaccine, seed=2).daily["bootstrap_p"]
    )


def test_one_date_of_many(earnings):
    found = ev.joint_test(earnings, date="2006-10-19", resamples=0)
    assert found.n == 7 and "1,207 events left out: another date (1,207)." in found.notes
    assert_allclose(found.events["car"], earnings.car()[found.events.index])


@pytest.mark.parametrize("missing", ["zero", "keep"])
def test_gaps_leave_out_a_firm_or_a_date(missing):
    returns = market(np.random.default_rng(7), 5)
    returns.iloc[151, 0] = returns.iloc[100, 1] = np.nan
    found = ev.joint_test(study_of(returns, 150, missing=missing), resamples=0)
    assert list(found.excluded["security"]) == ["F0"] and found.estimation_days == 119
    assert "fitted again" in repr(found)


def test_markets_with_different_holidays():
    returns = market(np.random.default_rng(8), 4)
    returns["N"] = returns["M"].where(np.arange(200) != 100) * 0.9
    study = study_of(returns, 150, columns={"market": ["M", "N", "M", "N"]})
    found = ev.joint_test(study, resamples=0)
    assert found.estimation_days == 119
    assert_allclose(found.events["car"], study.car(), atol=0.003)


def test_progress_can_cancel(vaccine):
    def stop(done, total):
        if done > 100:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ev.joint_test(vaccine, progress=stop)


def test_refusals_give_their_reason(earnings):
    random = np.random.default_rng(9)
    copied = market(random, 5).assign(F3=lambda r: r["F1"])
    studies = {
        "one event per firm": earnings,
        "at least 2 firms": sample("vioxx"),
        "130 firms need at least 134 dates": study_of(market(random, 130), 150),
        "singular: F1, F3 determine": study_of(copied, 150),
        "too far apart": study_of(market(random, 2, 400), [150, 300]),
        "no estimation window": study_of(copied, 150, model="raw", estimation=None),
        "Scholes-Williams is not": study_of(copied, 150, model="scholes_williams"),
    }
    for message, study in studies.items():
        with pytest.raises(ev.InputError, match=message):
            ev.joint_test(study)
    with pytest.raises(ev.InputError, match="most frequent, 2006-10-19"):
        ev.joint_test(earnings, date="yesterday")
    crowded = ev.joint_test(study_of(market(random, 80), 150))
    assert crowded.tests["bootstrap_p"].isna().all() and "no bootstrap" in repr(crowded)


@pytest.mark.parametrize("rows", [150, [150, 150, 151]])
def test_the_bootstrap_survives_a_very_short_estimation_window(rows):
    study = study_of(market(np.random.default_rng(10), 3), rows, estimation=(-15, -6))
    assert ev.joint_test(study, (0, 0), resamples=299).tests["bootstrap_p"].between(0, 1).all()
