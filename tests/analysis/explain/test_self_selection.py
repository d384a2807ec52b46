import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats

import evwidgets as ev
from evwidgets.analysis.explain.cross_section.self_selection import first_step
from tests.analysis.explain.regression_markets import market, sample, study_of


@pytest.fixture(scope="module")
def vaccine():
    return sample("vaccine_day")


def selected(random, firms):
    """Firms choose the event when x + z + private > 0, and the market prices 3% of `private`."""
    x, z, private = random.normal(size=(3, firms))
    chose, effect = x + z + private > 0, 0.01 * x + 0.03 * private
    study = study_of(market(random, firms, 135), 127, effect, columns={"x": x, "z": z})
    return study.subset(chose), study.subset(~chose)


def test_self_selection_recovers_what_ols_misses():
    events, others = selected(np.random.default_rng(3), 6000)
    naive = ev.regress(events, (0, 0), on="x").coefficients
    assert naive.at["x", "upper"] < 0.006
    for non_events in (others, others.events):
        found = ev.regress(events, (0, 0), on="x", non_events=non_events, selection_on=["x", "z"])
        assert_allclose(found.coefficients["coefficient"], [0, 0.01, 0.03], atol=0.003)
        assert_allclose(found.selection["coefficient"], [0, 1, 1], atol=0.07)
        assert len(found.events) == len(events.events)
    assert "probit" in repr(found)


def test_self_selection_errors_are_those_of_the_stacked_estimating_equations():
    events, others = selected(np.random.default_rng(4), 3000)
    found = ev.regress(events, (0, 0), on="x", non_events=others.events, selection_on=["x", "z"])
    both = pd.concat([events.events, others.events])
    z, chose = sm.add_constant(both[["x", "z"]].to_numpy()), np.arange(3000) < found.n
    first = sm.Probit(chose * 1.0, z).fit(disp=False)

    def second(theta):
        mills = stats.norm.pdf(z[chose] @ theta) / stats.norm.cdf(z[chose] @ theta)
        x = np.column_stack([z[chose, :2], mills])
        return sm.OLS(events.car((0, 0)).to_numpy(), x).fit(cov_type="HC0")

    fit = second(first.params)
    slope = sm.tools.numdiff.approx_fprime(first.params, lambda theta: second(theta).params)
    expected = fit.cov_params() + slope @ first.cov_params() @ slope.T
    assert_allclose(found.selection["standard_error"], first.bse, rtol=1e-6)
    assert_allclose(found.coefficients["coefficient"], fit.params, rtol=1e-6)
    assert_allclose(found.coefficients["standard_error"], np.diag(expected) ** 0.5, rtol=0.01)
    assert (found.coefficients["standard_error"] > 1.01 * fit.bse).all()


def test_perfect_separation_is_explained(vaccine):
    others = pd.DataFrame({"beta": np.linspace(5, 6, 10)})
    with pytest.raises(ev.InputError, match="apart perfectly"):
        ev.regress(vaccine, on="beta", non_events=others)
    with pytest.raises(ev.InputError, match="non-event firms have no column 'sigma'"):
        ev.regress(vaccine, on="sigma", non_events=others)


def quiet_study(car, **columns):
    """CARs on day 0 that are these, but for a trace of noise."""
    returns = market(np.random.default_rng(0), len(car), 40) * 1e-4
    return study_of(returns, 30, car, columns=columns, estimation=(-30, -1), window=(0, 0))


@pytest.mark.parametrize("their_cars", [False, True])
def test_the_likelihood_equals_a_general_optimizer_and_recovers_planted_parameters(their_cars):
    x, z, private, noise = np.random.default_rng(5).normal(size=(4, 2000))
    chose = x + z + private > 0
    study = quiet_study(0.01 * x + 0.03 * private + 0.02 * noise, x=x, z=z)
    others = study.subset(~chose)
    options = {"non_events": others if their_cars else others.events, "selection_on": ["x", "z"]}
    found = ev.regress(study.subset(chose), on="x", method="likelihood", **options)
    car, sign = 100 * study.car().to_numpy(), np.where(chose, 1, -1)

    def each(p):
        sd, index = np.hypot(p[2], p[3]), p[4] + p[5] * x + p[6] * z
        e = car - p[0] - p[1] * x
        given = stats.norm.logcdf(sign * (index + p[2] * e / sd**2) * sd / abs(p[3]))
        seen = stats.norm.logpdf(e, 0, sd) + given
        return np.where(chose | their_cars, seen, stats.norm.logcdf(-index))

    best = optimize.minimize(lambda p: -each(p).mean(), [0, 1, 3, 2, 0, 1, 1], tol=1e-7).x
    bread = np.linalg.inv(sm.tools.numdiff.approx_hess(best, lambda p: each(p).sum()))
    scores = sm.tools.numdiff.approx_fprime(best, each) @ bread
    table, errors = found.coefficients, np.linalg.norm(scores, axis=0)
    assert_allclose(100 * table["coefficient"], best[:3], atol=1e-3)
    assert_allclose(found.selection["coefficient"], best[4:], atol=1e-3)
    assert_allclose(found.selection["standard_error"], errors[4:], rtol=0.01)
    assert_allclose(100 * table["standard_error"], errors[:3], rtol=0.01)
    assert (abs(table["coefficient"] - [0, 0.01, 0.03]) < 3 * table["standard_error"]).all()


def test_the_truncated_regression_needs_no_other_firms():
    random = np.random.default_rng(6)
    x, private = random.normal(size=(2, 5000))
    x = x[0.02 * x + 0.02 * private > 0]

    def expected(x, a, b, sd):
        return stats.truncnorm.mean(-(a + b * x) / sd, np.inf, a + b * x, sd)

    def fast(x, a, b, sd):
        z = (a + b * x) / sd
        return sd * (z + stats.norm.pdf(z) / stats.norm.cdf(z))

    assert_allclose(fast(x[:5], 0, 0.02, 0.02), expected(x[:5], 0, 0.02, 0.02))
    study = quiet_study(fast(x, 0, 0.02, 0.02) + random.normal(0, 0.004, len(x)), x=x)
    found = ev.regress(study, on="x", method="truncated", errors="classical")
    best, covariance = optimize.curve_fit(fast, x, study.car(), [0, 0.02, 0.02])
    assert_allclose(found.coefficients["coefficient"], best, atol=1e-6)
    assert_allclose(found.covariance, covariance, rtol=0.01)
    assert_allclose(best, [0, 0.02, 0.02], atol=0.003)
    assert_allclose(found.fitted_along("x"), fast(np.sort(x), *best), atol=1e-6)
    assert not found.cautions and "value to the firm" in found.finding
    assert ev.regress(study, on="x").coefficients.at["x", "upper"] < 0.012
    with pytest.raises(ev.InputError, match="mean CAR is not positive"):
        ev.regress(quiet_study(-np.abs(x[:50]) / 50, x=x[:50]), on="x", method="truncated")


def test_guo_and_mech_correct_for_samples_out_of_proportion():
    slopes = []
    for seed in range(20):
        z, private = np.random.default_rng(seed).normal(size=(2, 40_000))
        chose = 0.7 * z - 2.2 + private > 0
        values = pd.DataFrame({"z": np.append(z[chose], z[~chose][:1000])})
        revealed = first_step(values, chose.sum(), chose.mean(), 1).revealed[: chose.sum()]
        slopes.append(np.polyfit(revealed, private[chose], 1))
    assert_allclose(np.mean(slopes, axis=0), [1, 0], atol=0.06)

    events = quiet_study(0.02 * private[chose], z=z[chose])
    others = pd.DataFrame({"z": z[~chose][:1000]})
    options = {"non_events": others, "selection_on": "z"}
    found = ev.regress(events, event_share=chose.mean() / 20, horizon=20, **options)
    assert_allclose(found.coefficients["coefficient"], 0.02 * slopes[-1][::-1], atol=1e-4)
    assert ev.regress(events, **options).coefficients.at["intercept", "lower"] > 0.02

    both = sm.add_constant(np.append(z[chose], others["z"]))
    odds = (found.n / chose.sum()) / (1000 / (~chose).sum())

    def cost(theta):
        """Bacmann's 3.8, solved for the probability in the sample."""
        p = stats.norm.cdf(both @ theta)
        p = odds * p / (odds * p + 1 - p)
        return -np.log(np.where(np.arange(len(p)) < found.n, p, 1 - p)).sum()

    best = optimize.minimize(cost, [-2, 0.5]).x
    errors = np.sqrt(np.diag(np.linalg.inv(sm.tools.numdiff.approx_hess(best, cost))))
    assert_allclose(found.selection["coefficient"], best, rtol=1e-4)
    assert_allclose(found.selection["standard_error"], errors, rtol=0.05)
    with pytest.raises(ev.InputError, match="leaves no firm without the event"):
        ev.regress(events, event_share=0.1, horizon=20, **options)
