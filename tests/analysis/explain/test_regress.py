import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import evwidgets as ev
from tests.analysis.explain.regression_markets import market, sample, study_of

WINDOW = (-1, 1)


@pytest.fixture(scope="module")
def vaccine():
    return sample("vaccine_day")


def with_columns(study, **columns):
    return ev.event_study(study.all_events.assign(**columns), study.data, market="SP500")


@pytest.mark.parametrize("weights", ["ols", "wls"])
@pytest.mark.parametrize("errors", ["white", "hc3", "classical", "date", "firm"])
def test_equals_statsmodels(earnings, weights, errors):
    events, own = earnings.events, earnings.event_tests(WINDOW)
    surprise = events["surprise_pct"].clip(*events["surprise_pct"].quantile([0.05, 0.95]))
    x = np.column_stack([surprise, events["news"] == "bad news", events["news"] == "no news"])
    model = sm.WLS(
        own["car"], sm.add_constant(x), own["standard_error"] ** -2 if weights == "wls" else 1.0
    )
    if errors in ("date", "firm"):
        groups = pd.factorize(events["day0" if errors == "date" else "security"])[0]
        expected = model.fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True)
    else:
        kind = {"white": "HC0", "hc3": "HC3", "classical": "nonrobust"}[errors]
        expected = model.fit(cov_type=kind, use_t=True)
    found = ev.regress(
        earnings,
        WINDOW,
        on=["surprise_pct", "news"],
        weights=weights,
        errors=errors,
        winsorize=0.05,
    )
    table = found.coefficients
    assert list(table.index) == ["intercept", "surprise_pct", "news: bad news", "news: no news"]
    assert_allclose(table["coefficient"], expected.params, rtol=1e-9)
    assert_allclose(table["standard_error"], expected.bse, rtol=1e-9)
    assert_allclose(table["pvalue"], expected.pvalues, rtol=1e-7)
    assert_allclose(table[["lower", "upper"]], expected.conf_int(), rtol=1e-7)
    assert_allclose(
        [found.r_squared, found.f_statistic, found.f_pvalue],
        [expected.rsquared, expected.fvalue, expected.f_pvalue],
        rtol=1e-7,
    )


def test_recovers_planted_coefficients():
    random = np.random.default_rng(1)
    size, kind = random.normal(size=800), random.choice(["a", "a", "b"], 800)
    effect = 0.01 + 0.02 * size - 0.03 * (kind == "b")
    study = study_of(
        market(random, 800), random.integers(130, 190, 800), effect, columns={"x": size, "k": kind}
    )
    table = ev.regress(study, (0, 0), on=["x", "k"], weights="wls").coefficients
    assert_allclose(table["coefficient"], [0.01, 0.02, -0.03], atol=0.003)


def test_order_and_units_change_nothing(earnings):
    usual = ev.regress(earnings, WINDOW, on=["surprise_pct", "news"], errors="date", winsorize=0.01)
    events = earnings.all_events.sample(frac=1, random_state=0)
    events["surprise_pct"] *= 1e15
    other = ev.event_study(events.set_axis([7] * len(events)), earnings.data, market="SP500")
    found = ev.regress(other, WINDOW, on=["surprise_pct", "news"], errors="date", winsorize=0.01)
    assert_allclose(found.coefficients["t"], usual.coefficients["t"], rtol=1e-8)
    assert_allclose(found.f_statistic, usual.f_statistic, rtol=1e-8)


@pytest.mark.parametrize("weights", ["ols", "wls", "constant_correlation"])
def test_portfolio_regression_is_a_time_series_regression_of_each_portfolio(vaccine, weights):
    events = vaccine.events
    day0 = vaccine.data.returns.index.get_loc("2020-11-09")
    days = vaccine.data.returns.iloc[np.r_[day0 - 270 : day0 - 20, day0 - 1 : day0 + 2]]
    firms, regressors = (
        days[events["security"]].to_numpy(),
        sm.add_constant(days["SP500"].to_numpy()),
    )
    residuals = sm.OLS(firms[:250], regressors[:250]).fit().resid
    correlation, sector = np.corrcoef(residuals.T), events["sector"].to_numpy()
    assumed = np.eye(20)
    if weights == "constant_correlation":
        for i, j in np.argwhere(assumed == 0):
            pairs = np.outer(sector == sector[i], sector == sector[j]) & ~np.eye(20, dtype=bool)
            assumed[i, j] = correlation[pairs].mean()
    if weights != "ols":
        assumed *= np.outer(residuals.std(axis=0), residuals.std(axis=0))
    x = sm.add_constant(events["beta"].to_numpy())
    holdings = sm.GLS(np.eye(20), x, sigma=assumed).fit().params
    design = np.hstack([regressors, np.eye(253)[:, 250:]])
    expected = [sm.OLS(firms @ w, design).fit().t_test([0, 0, 1, 1, 1]) for w in holdings]
    sectors = "sector" if weights == "constant_correlation" else None
    table = ev.regress(
        vaccine, WINDOW, on="beta", weights=weights, errors="portfolio", sectors=sectors
    ).coefficients
    assert_allclose(table["coefficient"], [t.effect.item() for t in expected], rtol=1e-8)
    assert_allclose(table["pvalue"], [t.pvalue.item() for t in expected], rtol=1e-7)


def test_errors_for_one_date_keep_their_size_where_classical_errors_fail():
    random, rejected = np.random.default_rng(2), []
    for _ in range(80):
        returns, group = market(random, 20, 135), np.arange(20) % 2
        returns.iloc[:, :20] += random.normal(0, 0.02, (135, 1)) * group
        study = study_of(returns, 127, columns={"group": group})
        kinds = ("portfolio", "placebo", "white", "classical")
        fits = [ev.regress(study, (0, 0), on="group", errors=e) for e in kinds]
        rejected.append([fit.coefficients.at["group", "pvalue"] < 0.05 for fit in fits])
    *holding, classical = np.mean(rejected, axis=0)
    assert min(holding) > 0.01 and max(holding) < 0.10 and classical > 0.3
    assert "they ignore that events share days" in fits[-1].cautions[0]


def test_rows_left_out_are_listed_and_counted(vaccine):
    size = np.r_[np.nan, np.inf, np.arange(18.0)]
    found = ev.regress(with_columns(vaccine, size=size), on="size")
    assert found.n == 18 and list(found.excluded["security"]) == ["AAPL", "AMD"]
    assert "2 events left out: missing size (2)." in found.notes
    assert list(found.positions) == list(range(2, 20))
    assert "share a date" in repr(found)


def test_numbers_stored_as_text_are_numbers_and_codes_can_be_categories(vaccine):
    study = with_columns(vaccine, text=[f" {i % 4}.0" for i in range(20)], code=np.arange(20) % 4)
    as_text, as_number = (ev.regress(study, on=c).coefficients for c in ("text", "code"))
    assert_allclose(as_text, as_number)
    assert len(ev.regress(study, on="code", categorical="code").coefficients) == 4


def test_a_category_of_one_has_no_robust_error(vaccine):
    found = ev.regress(vaccine, on="sector")
    lacking = found.coefficients["standard_error"].isna()
    assert list(lacking[lacking].index) == ["sector: Industrials"]
    assert "a category has a single event" in repr(found)
    means = vaccine.car().groupby(vaccine.events["sector"]).mean()
    assert_allclose(found.fitted_along("sector"), means)


def test_outliers_are_pointed_out(earnings):
    assert "Winsorize" in repr(ev.regress(earnings, on="surprise_pct"))
    assert "Winsorize" not in repr(ev.regress(earnings, on="surprise_pct", winsorize=0.05))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": []}, "No column is chosen"),
        ({"on": "sise"}, "no column 'sise'"),
        ({"on": "one"}, "'one' is constant"),
        ({"on": ["x", "beta", "twice"]}, "collinear: 'x', 'twice' determine"),
        ({"on": "dirty"}, "text in 1 row, such as 'n/a' for AMD on 2020-11-09"),
        ({"on": "percent"}, "text in 20 rows, such as '0,5%'"),
        ({"on": "empty"}, r"Too few events.*missing empty \(20\)"),
        ({"on": "security"}, "Too few events: 20 coefficients"),
        ({"on": "x", "errors": "date"}, "Too few clusters.*portfolio"),
        ({"on": "x", "weights": "constant_correlation"}, "portfolio regression"),
        ({"on": "x", "sectors": "sector"}, "Only constant-correlation"),
        ({"on": "x", "winsorize": 5}, "give 0.01"),
        ({"on": "x", "window": (-30, 0)}, "not inside the event window"),
        ({"on": "copy"}, "reproduce the CARs exactly"),
    ],
)
def test_bad_input_is_explained(vaccine, options, message):
    x, dirty = np.arange(20.0), ["1.5", "n/a", *map(str, range(18))]
    study = with_columns(
        vaccine,
        one=1,
        x=x,
        twice=2 * x,
        dirty=dirty,
        percent=[f"{i % 3},5%" for i in range(20)],
        empty=np.nan,
        copy=vaccine.car(),
    )
    with pytest.raises(ev.InputError, match=message):
        ev.regress(study, **options)


def test_settings_are_honoured_or_refused(earnings):
    with pytest.raises(ev.InputError, match="one common day 0"):
        ev.regress(earnings, on="beta", errors="portfolio")
    bare = sample("vaccine_day", model="market_adjusted", estimation=None, returns="log")
    assert_allclose(ev.regress(bare, on="sector").events["car"], bare.car())
    with pytest.raises(ev.InputError, match="no estimation window"):
        ev.regress(bare, on="sector", weights="wls")
    assert "two-sided" in repr(ev.regress(earnings.with_view(alternative="less"), on="beta"))


def test_a_flag_with_gaps_is_one_dummy(vaccine):
    flag = pd.array([None, *(np.arange(19) % 2 == 0)], dtype="boolean")
    found = ev.regress(with_columns(vaccine, flag=flag), on="flag", winsorize=0.1)
    means = vaccine.car().groupby(flag).mean()
    assert found.n == 19
    assert_allclose(found.coefficients.at["flag", "coefficient"], means[True] - means[False])
