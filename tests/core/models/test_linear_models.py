import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import evwidgets as ev
from evwidgets.core.models.registry import MODELS
from evwidgets.core.settings import Settings
from tests.core import markets
from tests.core.markets import causes, events, study

R = markets.with_french(markets.returns())
GAPPY = R.assign(S0=R["S0"].mask(R.index.isin(R.index[[30, 41, 42, 77]])))
ONE = events(R, ("S0", 100))
HISTORY, WINDOW = slice(30, 90), slice(95, 106)
FF3 = ["Mkt-RF", "SMB", "HML"]


def assert_equals_statsmodels(found, y, x, row=0):
    fit = sm.OLS(y.iloc[HISTORY], x.iloc[HISTORY], missing="drop").fit()
    ahead, event = x.iloc[WINDOW].to_numpy(), found.events.iloc[row]
    ar = y.iloc[WINDOW].to_numpy() - ahead @ fit.params.to_numpy()
    covariance = fit.scale * np.eye(11) + ahead @ fit.cov_params().to_numpy() @ ahead.T
    names = [name for name in event.index if name.startswith(("alpha", "beta"))]
    assert_allclose(event[names].astype(float), [*fit.params, *fit.bse], rtol=1e-8)
    summary = event[["sigma", "log_likelihood", "observations", "r_squared"]].astype(float)
    assert_allclose(summary, [fit.scale**0.5, fit.llf, fit.nobs, fit.rsquared], atol=1e-9)
    assert_allclose(found.ar.iloc[row], ar, atol=1e-10)
    for start, end in [(0, 0), (-1, 3), (-5, 5)]:
        days, own = slice(start + 5, end + 6), found.event_tests((start, end)).iloc[row]
        t = ar[days].sum() / np.sqrt(covariance[days, days].sum())
        assert_allclose(own[["t", "pvalue"]], [t, 2 * stats.t.sf(abs(t), fit.df_resid)])


@pytest.mark.parametrize("table", [R, GAPPY], ids=["complete", "gaps"])
@pytest.mark.parametrize(
    ("options", "excess", "columns"),
    [
        ({"model": "mean"}, False, ["const"]),
        ({"model": "market"}, False, ["const", "M"]),
        ({"model": "market", "risk_free": "RF"}, True, ["const", "Mkt-RF"]),
        ({"model": "market", "market": "Mkt-RF", "risk_free": "RF"}, True, ["const", "Mkt-RF"]),
        ({"model": "market", "market": "Mkt-RF"}, False, ["const", "M"]),
        ({"model": "factor", "factors": ["S4", "SMB"]}, False, ["const", "M", "S4", "SMB"]),
        ({"model": "capm"}, True, ["Mkt-RF"]),
        ({"model": "ff3", "market": None}, True, ["const", *FF3]),
        ({"model": "carhart"}, True, ["const", *FF3, "Mom"]),
        ({"model": "ff5"}, True, ["const", *FF3, "RMW", "CMA"]),
    ],
)
def test_fits_and_covariances_equal_statsmodels(table, options, excess, columns):
    y = table["S0"] - excess * table["RF"]
    assert_equals_statsmodels(study(ONE, table, **options), y, table.assign(const=1.0)[columns])


def test_capm_takes_the_market_series_where_there_is_no_factor():
    found = study(ONE, R[["S0", "M", "RF"]], model="capm")
    assert_equals_statsmodels(found, R["S0"] - R["RF"], R[["Mkt-RF"]])


def test_log_excess_returns_are_differences_of_logs():
    logs = np.log1p(R)
    found = study(ONE, R, model="capm", returns="log")
    assert_equals_statsmodels(found, logs["S0"] - logs["RF"], (logs["M"] - logs["RF"]).to_frame())


def test_an_industry_index_per_event():
    given = events(R, ("S0", 100), ("S1", 100), ("S2", 100), industry=["S4", "S5", "mining"])
    found = study(given, R, model="factor", factors="industry")
    for row, index in enumerate(["S4", "S5"]):
        assert_equals_statsmodels(found, R[f"S{row}"], sm.add_constant(R[["M", index]]), row)
    assert causes(found) == ["unknown factor"]


def test_a_factor_that_repeats_the_market_is_refused():
    found = study(ONE, R.assign(twin=2 * R["M"]), model="factor", factors="twin")
    assert causes(found) == ["collinear factors"]


@pytest.mark.parametrize(("model", "benchmark"), [("market_adjusted", R["M"]), ("raw", 0)])
def test_models_without_parameters(model, benchmark):
    found, abnormal = study(ONE, GAPPY, model=model), GAPPY["S0"] - benchmark
    own = found.event_tests((-1, 1)).iloc[0]
    assert_allclose(found.ar.iloc[0], abnormal.iloc[WINDOW])
    assert_allclose(own[["standard_error", "dof"]], [abnormal.iloc[HISTORY].std() * 3**0.5, 55])


@pytest.mark.parametrize("lags", [1, 3])
def test_scholes_williams(lags):
    y, market = GAPPY["S0"].iloc[HISTORY].dropna(), R["M"]
    shifted = {lag: market.shift(lag)[y.index] for lag in range(-lags, lags + 1)}
    slopes = sum(stats.linregress(x, y).slope for x in shifted.values())
    beta = slopes / (1 + 2 * sum(shifted[0].corr(shifted[lag + 1]) for lag in range(lags)))
    alpha = y.mean() - beta * shifted[0].mean()
    found = study(ONE, GAPPY, model="scholes_williams", lags=lags)
    assert_allclose(found.events[["alpha", "beta"]].iloc[0], [alpha, beta])
    assert_allclose(found.ar.iloc[0], (R["S0"] - alpha - beta * market).iloc[WINDOW])


def test_scholes_williams_recovers_the_beta_of_a_security_that_lags():
    table = markets.returns(days=3000)
    table["S0"] = 0.5 * (table["M"] + table["M"].shift()) + 0.1 * (table["S1"] - table["M"])
    given, long = events(table, ("S0", 2990)), {"estimation": (-2900, -11)}
    betas = [
        study(given, table, model=m, **long).events["beta"] for m in ("market", "scholes_williams")
    ]
    assert_allclose(np.ravel(betas), [0.5, 1], atol=0.06)


@pytest.mark.parametrize(
    ("ticker", "model", "factor"),
    [("RF", "ff3", "RF"), ("MOM", "carhart", "Mom"), ("CMA", "ff5", "CMA")],
)
def test_a_ticker_is_not_taken_for_a_factor(ticker, model, factor):
    table = R.drop(columns=factor).assign(**{ticker: R["S3"] + R["M"]})
    with pytest.raises(ev.InputError, match=f"needs {factor}, which"):
        study(ONE, table, model=model)


def test_a_market_neutral_ticker_is_not_taken_for_a_factor():
    table = R.rename(columns={"Mom": "MOM"})
    marked = replace(ev.MarketData.from_returns(table), benchmarks=(*FF3, "RF"))
    for given, data in [(ONE, marked), (ONE.assign(security="MOM"), table)]:
        with pytest.raises(ev.InputError, match="needs Mom"):
            study(given, data, model="carhart")
    expected = study(ONE, R, model="carhart").ar
    assert_allclose(study(ONE, table, model="carhart").ar, expected)
    assert_allclose(
        study(ONE, R[["SMB"]].set_axis(["MOM"], axis=1).join(R), model="carhart").ar, expected
    )


@pytest.mark.parametrize("order", [1, -1])
def test_tickers_and_factors_of_the_same_name_are_both_usable(order):
    def file(name, table):
        content = io.BytesIO(table.to_csv(index_label="date").encode())
        content.name = name
        return content

    firms = R[["S0", "M"]].assign(RF=R["S1"], CMA=R["S2"])
    french = (100 * R[[*FF3, "RMW", "CMA", "RF"]]).set_axis(R.index.strftime("%Y%m%d"))
    data = ev.read_market(*[file("returns.csv", firms), file("factors.csv", french)][::order])
    found = study(events(R, ("S0", 100), ("RF", 100), ("CMA", 100)), data, model="ff5")
    expected = study(events(R, ("S0", 100), ("S1", 100), ("S2", 100)), R, model="ff5")
    assert_allclose(found.ar, expected.ar, atol=1e-12)


def test_a_yearly_yield_as_the_risk_free_rate_is_noted():
    assert not study(ONE, R, risk_free="RF").notes
    (note,) = study(ONE, R.assign(bill=252 * R["RF"]), risk_free="bill").notes
    assert "yearly yield" in note


def test_abnormal_volume_is_a_model_of_log_turnover():
    firms = markets.returns(seed=5).drop(columns="M")
    shares = pd.DataFrame(1e6, firms.index[[0, 60]], firms.columns).mul([1, 2], axis=0)
    logs = 20 * firms - 5
    volume = np.exp(logs) * shares.reindex(firms.index).ffill()
    data = ev.MarketData.from_returns(R, volume=volume, characteristics={"shares": shares})
    x = sm.add_constant((logs - logs.mean()).drop(columns="S0").mean(axis=1))
    assert_equals_statsmodels(study(ONE, data, measure="volume"), logs["S0"], x)
    mean = study(ONE, data, measure="volume", model="mean")
    assert_equals_statsmodels(mean, logs["S0"], x[["const"]])


@pytest.mark.parametrize("lags", [1, 2])
def test_dimson_equals_statsmodels(lags):
    shifted = [GAPPY["M"].shift(k) for lag in range(1, lags + 1) for k in (lag, -lag)]
    x = sm.add_constant(pd.concat([GAPPY["M"], *shifted], axis=1, ignore_index=True))
    assert_equals_statsmodels(study(ONE, GAPPY, model="dimson", lags=lags), GAPPY["S0"], x)


def test_several_lags_cite_cohen_et_al():
    cited = [MODELS["scholes_williams"].references(Settings(lags=n))[0].cite for n in (1, 2)]
    assert cited == ["Scholes and Williams (1977)", "Cohen et al. (1983)"]
