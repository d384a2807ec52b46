"""Placebo errors and characteristics in one step."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import evwidgets as ev
from tests.analysis.explain.regression_markets import market, study_of


@pytest.mark.parametrize(
    ("key", "weights", "first"), [("ols", "ols", -200), ("gls_100_components", "gls", -400)]
)
def test_placebo_errors_equal_csestudy(external, key, weights, first):
    folder = external / "reference" / "csestudy"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[key]
    with np.load(folder / "panel.npz") as panel:
        returns, size = np.where(panel["keep"], panel["returns"], np.nan).T, panel["size"]
    frame = pd.DataFrame(returns, pd.bdate_range("2020-01-01", periods=461)).add_prefix("F")
    events = pd.DataFrame({"security": frame.columns, "date": frame.index[440], "size": size})
    settings = {"estimation": (first, -1), "window": (0, 0), "min_observations": 50}
    data = ev.MarketData.from_returns(frame)
    study = ev.event_study(events, data, model="raw", **settings)
    found = ev.regress(study, on="size", errors="placebo", weights=weights)
    table = found.coefficients.iloc[::-1]
    assert (found.n, len(found.placebo)) == (expected["n"], 200)
    assert_allclose(table["coefficient"], [expected["slope"], expected["constant"]], atol=1e-8)
    assert_allclose(table["empirical_pvalue"], expected["empirical_p"], atol=1e-8)
    assert_allclose(table["pvalue"], expected["parametric_p"], atol=1e-7)


def test_placebo_windows_are_as_long_as_the_one_tested_and_gls_is_sharper():
    random = np.random.default_rng(0)
    x, returns = random.normal(size=30), market(random, 30, 260)
    returns.iloc[:, :30] += random.normal(0, 0.03, (260, 1)) * (x + random.normal(size=30))
    study = study_of(returns, 250, 0.1 * x, columns={"x": x}, estimation=(-245, -6))
    ols, gls = (ev.regress(study, on="x", errors="placebo", weights=w) for w in ("ols", "gls"))
    cars = study.estimates.fit.residuals.reshape(30, 80, 3).sum(axis=2)
    assert_allclose(ols.placebo.T, sm.OLS(cars, sm.add_constant(x)).fit().params)
    assert ols.f_pvalue == pytest.approx(ols.coefficients.at["x", "pvalue"])
    own = gls.coefficients.loc["x"]
    assert own["standard_error"] < ols.coefficients.at["x", "standard_error"] / 3
    assert own["lower"] < 0.1 < own["upper"] and own["pvalue"] < 0.001
    with pytest.raises(ev.InputError, match="from 0 to 29"):
        ev.regress(study, on="x", errors="placebo", weights="gls", components=10**6)
    with pytest.raises(ev.InputError, match="need 10 earlier windows"):
        ev.regress(study_of(returns, 250, estimation=(-80, -6)), (-5, 5), "beta", errors="placebo")


@pytest.mark.parametrize("rows", [[150] * 6, [150, 151, 151, 153, 152, 150]])
def test_one_step_equals_sur_with_the_effects_tied_to_the_columns(rows):
    from linearmodels.system import SUR

    random = np.random.default_rng(1)
    x, returns = random.normal(size=6), market(random, 6, correlation=0.5)
    study = study_of(returns, rows, 0.02 * x, columns={"x": x})
    found = ev.regress(study, (0, 0), "x", method="one_step", errors="classical")
    dates, equations = np.r_[max(rows) - 125 : 145, sorted(set(rows))], {}
    for firm, row in enumerate(rows):
        regressors = returns[["M"]].assign(one=1.0, event=1.0 * (np.arange(200) == row))
        equations[f"F{firm}"] = (study.data.returns[f"F{firm}"].iloc[dates], regressors.iloc[dates])
    options = {"method": "gls", "cov_type": "unadjusted"}
    free = SUR(equations).fit(iterate=True, tol=1e-12, **options)
    model = SUR(equations, sigma=free.sigma * len(dates) / (len(dates) - 3))
    design, effects = sm.add_constant(x), [f"F{firm}_event" for firm in range(6)]
    ties = pd.DataFrame(np.linalg.svd(design.T)[2][2:], columns=effects)
    model.add_constraints(ties.reindex(columns=free.params.index, fill_value=0.0))
    tied, back = model.fit(**options), np.linalg.pinv(design)
    assert_allclose(found.coefficients["coefficient"], back @ tied.params[effects], rtol=1e-5)
    of_cars = free.cov.loc[effects, effects] * len(dates) / (len(dates) - 3)
    expected = sm.GLS(free.params[effects], design, of_cars).fit(cov_type="fixed scale")
    assert_allclose(found.covariance, expected.cov_params(), rtol=1e-4)


def test_one_step_keeps_its_size_with_many_firms_and_added_variance():
    random, rejected = np.random.default_rng(2), []
    for run in range(40):
        added, columns = random.normal(0, 0.05 * (run % 2), 50), {"x": random.normal(size=50)}
        study = study_of(market(random, 50, 135, correlation=0.3), 127, added, columns=columns)
        kinds = ("white", "classical")
        fits = [ev.regress(study, (0, 0), "x", method="one_step", errors=e) for e in kinds]
        rejected.append([fit.f_pvalue < 0.05 for fit in fits])
    usual, classical = np.mean(rejected, axis=0)
    assert usual <= 0.1 and classical > 0.25 and fits[1].cautions
