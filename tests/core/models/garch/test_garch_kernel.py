"""The compiled GARCH(1,1) regression, against the package arch and against plain formulas."""

import os
import shutil
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import evwidgets as ev
from evwidgets.core.models.garch.estimate import fit_garch
from evwidgets.core.models.garch.variants import fit_variant


def simulated(n, days, seed=0, dummy=0.0):
    rng = np.random.default_rng(seed)
    x = np.stack([np.ones((n, days)), rng.normal(size=(n, days))], axis=1)
    omega = 0.2 + 0.6 * np.broadcast_to(dummy, days)
    errors, e, h = np.empty((n, days)), np.ones(n), np.ones(n)
    for t in range(days):
        h = omega[t] + 0.2 * e**2 + 0.6 * h
        errors[:, t] = e = np.sqrt(h) * rng.normal(size=n)
    return 0.1 + 1.2 * x[:, 1] + errors, x


def by_arch(y, x, **form):
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        model = arch_model(y, x[1:].T, mean="LS", rescale=False, **form)
        return model.fit(disp="off", show_warning=False)


def paths(theta, y, x, dummy, counted=True):
    """The conditional mean and variance, written out day by day."""
    present = ~np.isnan(y)
    used = present & counted
    ols = y[used] - np.linalg.lstsq(x.T[used], y[used])[0] @ x[:, used]
    square = variance = np.average(ols[:75] ** 2, weights=0.94 ** np.arange(75))
    mean, h = theta[:2] @ x, np.full(len(y), np.nan)
    omega, arch, garch, shift = theta[2:]
    for t in range(present.argmax(), len(y)):
        h[t] = variance = omega + shift * dummy[t] + arch * square + garch * variance
        square = (y[t] - mean[t]) ** 2 if present[t] else variance
    return np.array([mean, h])


def log_likelihood(theta, y, x, dummy):
    mean, h = paths(theta, y, x, dummy)
    return -0.5 * np.nansum(np.log(2 * np.pi * h) + (y - mean) ** 2 / h)


def test_equals_arch_where_the_maximum_is_clear():
    y, x = simulated(4, 1500)
    fit = fit_garch(y, x)
    for i in range(len(y)):
        expected = by_arch(y[i], x[i])
        assert_allclose(fit.coefficients[i], expected.params[:2], atol=1e-4)
        assert_allclose(fit.variance_parameters[i], expected.params[2:], atol=5e-4)
        assert_allclose(fit.log_likelihood[i], expected.loglikelihood, atol=1e-4)
        assert_allclose(fit.variance[i], expected.conditional_volatility**2, rtol=1e-3)
    assert not fit.boundary.any()


@pytest.fixture(scope="module")
def real_years():
    returns = 100 * ev.load_sample("earnings")[1].returns.iloc[1:].dropna(axis=1)
    market, firms = returns.pop("SP500").to_numpy(), returns.to_numpy()
    rng = np.random.default_rng(1)
    rows = rng.integers(len(market) - 250, size=(60, 1)) + np.arange(250)
    y = firms[rows, rng.integers(firms.shape[1], size=(60, 1))]
    return y, np.stack([np.ones_like(y), market[rows]], axis=1)


def within_bounds(result):
    """The likelihood of arch's fit. Some optimizers leave its persistence a hair above 1."""
    found = result.params.copy()
    if result.model.volatility.name != "EGARCH":
        room = 1 - found["alpha[1]"] - found.get("gamma[1]", 0) / 2
        found["beta[1]"] = min(found["beta[1]"], room)
    return result.model.fix(found).loglikelihood


@pytest.mark.parametrize(
    ("volatility", "errors"),
    [("garch", "t"), ("gjr", "normal"), ("gjr", "t"), ("egarch", "normal"), ("egarch", "t")],
)
def test_variants_are_no_worse_than_arch_on_real_years(real_years, volatility, errors):
    y, x = (values[:8] for values in real_years)
    fit = fit_variant(y, x, volatility, errors)
    form = {"vol": "EGARCH" if volatility == "egarch" else "GARCH", "o": int(volatility != "garch")}
    for i in range(len(y)):
        theirs = by_arch(y[i], x[i], dist=errors, **form)
        assert theirs.convergence_flag or fit.log_likelihood[i] > within_bounds(theirs) - 0.001
        omega, arch, garch = fit.variance_parameters[i]
        variance = [omega, arch, *[fit.asymmetry[i]] * form["o"], garch]
        ours = [*fit.coefficients[i], *variance, *[fit.tail_dof[i]] * (errors == "t")]
        assert_allclose(theirs.model.fix(ours).loglikelihood, fit.log_likelihood[i], atol=0.001)


def test_is_no_worse_than_arch_on_real_years(real_years):
    y, x = real_years
    fit = fit_garch(y, x)
    expected = np.array([within_bounds(by_arch(*series)) for series in zip(y, x, strict=True)])
    assert (fit.log_likelihood > expected - 0.001).all()
    assert fit.no_arch.any()
    assert np.isnan(fit.standard_errors[fit.no_arch, 3:]).all()
    assert (fit.standard_errors[:, :3] > 0).all()


@pytest.fixture(scope="module")
def with_gaps():
    dummy = np.arange(600) % 50 < 10
    y, x = simulated(1, 600, seed=2, dummy=dummy)
    y[0, np.r_[:7, 40, 41, 200:230, 590:600]] = np.nan
    fit = fit_garch(y, x, variance_dummy=dummy)
    return fit, np.append(fit.coefficients, fit.variance_parameters), (y[0], x[0], dummy)


def test_gaps_and_a_variance_dummy_reach_the_maximum(with_gaps):
    fit, theta, data = with_gaps
    assert_allclose(fit.variance[0], paths(theta, *data)[1])
    assert_allclose(fit.log_likelihood[0], log_likelihood(theta, *data))
    bounds = [(None, None)] * 2 + [(0.01, 0.95)] * 4
    best = minimize(lambda t: -log_likelihood(t, *data), [0, 1, 0.2, 0.2, 0.6, 0.6], bounds=bounds)
    assert_allclose(theta, best.x, atol=1e-3)


def test_ignored_days_move_the_variance_and_nothing_else():
    (y,), (x,) = simulated(1, 400, seed=3)
    ignored = (np.arange(400) >= 300) & (np.arange(400) < 380)
    y[340] += 20
    fit = fit_garch(y[None], x, ignored=ignored)

    def cost(theta):
        mean, h = paths(np.append(theta, 0), y, x, ignored, counted=~ignored)
        return 0.5 * (np.log(2 * np.pi * h) + (y - mean) ** 2 / h)[~ignored].sum()

    theta = np.append(fit.coefficients, fit.variance_parameters)
    assert_allclose(cost(theta), -fit.log_likelihood[0])
    assert_allclose([cost(theta + d) - cost(theta - d) for d in 1e-5 * np.eye(5)], 0, atol=2e-7)


def test_covariances_are_those_of_bollerslev_and_wooldridge(with_gaps):
    fit, theta, data = with_gaps
    y, x, dummy = data
    used = ~np.isnan(y)
    slopes = [(paths(theta + d, *data) - paths(theta - d, *data)) / 2e-6 for d in 1e-6 * np.eye(6)]
    of_mean, of_h = np.array(slopes)[..., used].transpose(1, 0, 2)
    e, h = fit.residuals[0, used], fit.variance[0, used]
    inverse = np.linalg.inv(of_mean / h @ of_mean.T + of_h / (2 * h**2) @ of_h.T)
    scores = of_mean * e / h + of_h * (e**2 / h - 1) / (2 * h)
    assert_allclose(fit.covariance[0], inverse, atol=1e-8)
    robust = fit_garch(y[None], x, variance_dummy=dummy, sandwich=True)
    assert_allclose(robust.covariance[0], inverse @ scores @ scores.T @ inverse, atol=1e-8)


def test_units_and_neighbours_change_nothing():
    y, x = simulated(40, 300)
    fit = fit_garch(y, x)
    rescaled = fit_garch(1e-5 * y, x * [[1], [1e4]])
    assert_allclose(rescaled.coefficients * [1e5, 1e9], fit.coefficients, atol=1e-6)
    assert_allclose(rescaled.variance * 1e10, fit.variance, rtol=1e-5)
    assert_allclose(rescaled.log_likelihood + 300 * np.log(1e-5), fit.log_likelihood)
    assert_allclose(fit_garch(y[::-3], x[::-3]).variance, fit.variance[::-3], rtol=1e-9)


def test_series_that_cannot_be_fitted_do_not_converge():
    y, x = simulated(6, 100)
    y[0], y[1], y[2, 4:], x[3, 1], y[4] = 0.0, np.nan, np.nan, 2.0, 3 * x[4, 1]
    fit = fit_garch(y, x)
    assert fit.converged.tolist() == [False] * 5 + [True]
    assert np.isnan(fit.coefficients[:5]).all()
    assert not fit_garch(y[:2]).converged.any()


def test_threads_may_fit_at_once():
    y, x = simulated(60, 250)
    with ThreadPoolExecutor(3) as pool:
        fits = list(pool.map(lambda _: fit_garch(y, x), range(3)))
    for fit in fits:
        assert_array_equal(fit.variance, fit_garch(y, x).variance)


def run_python(code, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(
        command, cwd=folder, env=inherited | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the Linux way")
def test_the_cache_moves_out_of_a_folder_that_cannot_be_written(tmp_path):
    package = tmp_path / "evwidgets"
    shutil.copytree(Path(ev.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the folder's place stops root too, which permissions would not.
    blocked = package / "core" / "models" / "garch" / "__pycache__"
    blocked.touch()
    code = (
        "import numpy as np; from evwidgets.core.models.garch import kernel;"
        "kernel._update(np.eye(1), *np.ones((4, 1)));"
        "print(kernel.__file__, len(kernel._update.stats.cache_hits))"
    )
    kernel = str(blocked.with_name("kernel.py"))
    assert run_python(code, tmp_path, XDG_CACHE_HOME=str(tmp_path / "cache")) == [kernel, "0"]
    assert run_python(code, tmp_path, XDG_CACHE_HOME=str(tmp_path / "cache")) == [kernel, "1"]
    assert run_python(code, tmp_path, XDG_CACHE_HOME=str(blocked)) == [kernel, "0"]


def test_other_models_import_neither_numba_nor_arch(tmp_path):
    code = (
        "import sys, evwidgets as ev; ev.event_study(*ev.load_sample('vioxx'), market='SP500');"
        "print(*{'numba', 'arch'} & set(sys.modules))"
    )
    assert run_python(code, tmp_path) == []
