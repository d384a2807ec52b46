"""Fixed effects, logs, interactions, clusters in two ways, and the study's view."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.stats.outliers_influence import variance_inflation_factor

import evwidgets as ev
from evwidgets.analysis.explain.overlap import SharedDays
from tests.analysis.explain.regression_markets import market, study_of


def dummies(*columns):
    return np.hstack([pd.get_dummies(c, drop_first=True).to_numpy(float) for c in columns])


@pytest.mark.parametrize(
    ("errors", "weights"),
    [(e, "ols") for e in ("white", "hc3", "classical", "firm", "two_way")] + [("two_way", "wls")],
)
def test_fixed_effects_equal_dummies_in_statsmodels(earnings, errors, weights):
    events, own = earnings.events, earnings.event_tests()
    effects = dummies(events["day0"].dt.year, events["security"])
    x = np.column_stack([events[["surprise_pct", "beta"]], sm.add_constant(effects)])
    model = sm.WLS(own["car"].to_numpy(), x, own["standard_error"] ** -2 if weights == "wls" else 1)
    groups = np.column_stack([pd.factorize(events[c])[0] for c in ("security", "day0")])
    kind = {"white": "HC0", "hc3": "HC3", "classical": "nonrobust"}.get(errors, "cluster")
    more = {"firm": {"groups": groups[:, 0]}, "two_way": {"groups": groups}}.get(errors)
    expected = model.fit(cov_type=kind, cov_kwds=more, use_t=True)
    options = {
        "fixed_effects": ["year", "security"],
        "errors": errors,
        "weights": weights,
    }
    found = ev.regress(earnings, on=["surprise_pct", "beta"], **options)
    table = found.coefficients.iloc[1:]
    assert_allclose(table["coefficient"], expected.params[:2], rtol=1e-8)
    assert_allclose(table["pvalue"], expected.pvalues[:2], rtol=1e-6)
    assert_allclose(found.adjusted_r_squared, expected.rsquared_adj, rtol=1e-8)
    assert_allclose(found.events["residual"], expected.resid, atol=1e-10)


def test_thousands_of_fixed_effects_equal_linearmodels():
    from linearmodels import PanelOLS

    random = np.random.default_rng(0)
    x, deal = random.normal(size=3000), np.arange(3000) // 2
    returns, rows = market(random, 3000, 60), random.integers(30, 50, 3000)
    study = study_of(
        returns,
        rows,
        0.01 * x,
        columns={"x": x, "deal": deal, "coarse": deal // 300},
        estimation=(-30, -6),
    )
    # The coarser effect is nested in the finer one, and so adds nothing.
    found = ev.regress(study, on="x", fixed_effects=["coarse", "deal"], errors="classical")
    index = pd.MultiIndex.from_arrays([deal, np.arange(3000) % 2])
    panel = pd.DataFrame({"car": study.car().to_numpy(), "one": 1.0, "x": x}, index)
    expected = PanelOLS(panel["car"], panel[["one", "x"]], entity_effects=True).fit()
    assert_allclose(found.coefficients["coefficient"], expected.params)
    assert_allclose(found.coefficients["standard_error"], expected.std_errors)


def test_logs_interactions_and_collinearity_equal_statsmodels(earnings):
    options = {"logs": "surprise_pct", "interactions": [("beta", "news"), ("beta", "beta")]}
    found = ev.regress(earnings, on="surprise_pct", errors="classical", **options)
    events = earnings.events.assign(car=earnings.car())
    events = events[events["surprise_pct"] > 0]
    beta, none = events["beta"], 1.0 * (events["news"] == "no news")
    x = sm.add_constant(np.c_[np.log(events["surprise_pct"]), beta, none, beta * none, beta**2])
    expected = sm.OLS(events["car"], x).fit()
    assert list(found.coefficients.index[[1, 4]]) == ["log(surprise_pct)", "beta × news: no news"]
    assert_allclose(found.coefficients["t"], expected.tvalues)
    assert_allclose(found.vif, [variance_inflation_factor(x, i) for i in range(1, 6)])
    assert "nearly determine 'beta'" in " ".join(found.cautions)
    assert found.n + len(found.excluded) == len(earnings.events)
    assert found.excluded["reason"].str.startswith("no log of surprise_pct").all()
    b, along = expected.params.to_numpy(), found.fitted_along("beta")
    curve = (b[2] + b[4] * none.mean()) * along.index + b[5] * along.index**2
    assert_allclose(np.diff(along), np.diff(curve), atol=1e-12)


def test_covariances_on_shared_days_equal_the_full_matrix():
    random = np.random.default_rng(1)
    rows = 127 + random.integers(0, 8, 12)
    study = study_of(market(random, 12, 140, correlation=0.5), rows, estimation=(-125, -6))
    shared = SharedDays.of(study.estimates, study.rows, slice(3, 8))
    days = np.maximum(5 - np.abs(rows[:, None] - rows), 0) / 5 - np.eye(12)
    residuals = [pd.Series(*both) for both in zip(shared.residuals, shared.history, strict=True)]
    expected = days * pd.DataFrame(residuals).T.corr().to_numpy()
    assert_allclose(shared.of_cars(np.eye(12), np.ones(12)), expected, atol=0.025)
    weights = np.ones((12, 5)) / np.sqrt(5)
    assert_allclose(shared.of_days(weights).sum(), expected.sum(), rtol=0.01)


def test_default_errors_hold_when_windows_overlap():
    random, rejected = np.random.default_rng(2), []
    for _ in range(50):
        returns, group = market(random, 40, 145), np.arange(40) % 2
        returns.iloc[:, :40] += random.normal(0, 0.012, (145, 2))[:, group]
        study = study_of(returns, 127 + random.integers(0, 8, 40), columns={"group": group})
        fits = [ev.regress(study, (-5, 5), "group", errors=e) for e in ("white", "firm")]
        rejected.append([fit.coefficients.at["group", "pvalue"] < 0.05 for fit in fits])
    white, ignoring = np.mean(rejected, axis=0)
    assert white <= 0.1 and ignoring > 0.3
    assert not fits[0].cautions and "share days" in fits[1].cautions[0]


def test_the_best_of_many_slopes_is_no_finding():
    random, said, starred = np.random.default_rng(3), [], []
    columns = {f"x{i}": random.normal(size=100) for i in range(40)}
    study = study_of(market(random, 100), random.integers(130, 190, 100), columns=columns)
    for day in range(-5, 6):
        for first in range(0, 40, 10):
            fit = ev.regress(study, (day, day), list(columns)[first : first + 10], errors="hc3")
            said.append("clearest link" in fit.finding)
            starred.append(fit.coefficients["pvalue"].iloc[1:].min() < 0.05)
    assert np.mean(said) <= 0.1 and np.mean(starred) > 0.2


def test_cars_follow_the_view_and_may_end_at_a_date(earnings):
    events = earnings.all_events.iloc[:300]
    done = events["date"] + pd.to_timedelta(np.arange(300) % 40 + 3, "D")
    study = ev.event_study(
        events.assign(done=done.mask(events.index == 5)), earnings.data, market="SP500"
    )
    for view, window in (({"winsorize": 0.05}, (-1, 1)), ({"trim": 0.02}, (-1, "done"))):
        treated = study.with_view(weights="beta", **view)
        found, car = ev.regress(treated, window, "beta"), treated.car(window)
        expected = sm.OLS(car, sm.add_constant(study.events["beta"]), missing="drop").fit()
        assert_allclose(found.coefficients["coefficient"], expected.params)
        assert "weights (beta) are not used" in repr(found) and "in each tail" in repr(found)
    assert set(found.excluded["reason"].str.partition(":")[0]) == {"no CAR", "trimmed"}
    with pytest.raises(ev.InputError, match="same window for all"):
        ev.regress(study, (-1, "done"), "beta", errors="placebo")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": "news", "fixed_effects": "news"}, "already account for 'news'"),
        ({"fixed_effects": "decade"}, "no column 'decade'"),
        ({"fixed_effects": "year", "errors": "placebo"}, "Fixed effects need plain"),
        ({"fixed_effects": "sigma"}, "Too few events|already account"),
        ({"on": "news", "logs": "news"}, "holds no numbers"),
        ({"logs": "sigma"}, "no regressor"),
        ({"interactions": "beta*sigma"}, "Give pairs of columns"),
        ({"weights": "gls"}, "belong to placebo"),
        ({"errors": "placebo"}, "one common day 0"),
        ({"method": "likelihood"}, "needs firms without the event"),
        ({"method": "one_step", "errors": "firm"}, "no such errors"),
        ({"event_share": 0.01}, "two steps"),
    ],
)
def test_bad_input_is_explained(earnings, options, message):
    with pytest.raises(ev.InputError, match=message):
        ev.regress(earnings, **{"on": "beta"} | options)
