import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats import diagnostic, stattools

from evwidgets.core.diagnostics.durbin_watson import bounds
from evwidgets.core.diagnostics.residuals import failures
from tests.core import markets
from tests.core.markets import events, study

R = markets.returns()


@pytest.mark.filterwarnings("ignore:acorr_lm currently returns:FutureWarning")
@pytest.mark.parametrize("model", ["market", "market_adjusted"])
@pytest.mark.parametrize("options", [{}, {"lags": 9, "arch_lags": 2}])
@pytest.mark.parametrize("gaps", [0, 0.15])
def test_diagnostics_equal_statsmodels(model, options, gaps):
    table = markets.with_gaps(R, gaps)
    found = study(markets.scattered(R, 5), table, model=model, missing="keep", estimation=(-99, -6))
    ours = found.diagnostics(**options)
    assert len(ours) == 5
    for residuals, (_, row) in zip(found.estimates.fit.residuals, ours.iterrows(), strict=True):
        e = residuals[~np.isnan(residuals)]
        lags = options.get("lags", round(np.log(len(e))))
        expected = [
            stattools.durbin_watson(e),
            *diagnostic.acorr_ljungbox(e, [lags], boxpierce=True).iloc[0],
            *diagnostic.het_arch(e, nlags=options.get("arch_lags", 5))[:2],
            *stattools.jarque_bera(e),
        ]
        assert_allclose([row["durbin_watson"], *row["ljung_box":"kurtosis"]], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("observations", "slopes", "published"),
    [  # Savin and White (1977), 5%
        (6, 1, (0.610, 1.400)),
        (15, 1, (1.077, 1.361)),
        (30, 1, (1.352, 1.489)),
        (100, 1, (1.654, 1.694)),
        (200, 1, (1.758, 1.779)),
        (50, 3, (1.421, 1.674)),
        (100, 5, (1.571, 1.780)),
    ],
)
def test_durbin_watson_bounds(observations, slopes, published):
    assert_allclose(bounds(observations, slopes), published, atol=0.001)


def test_with_no_regressor_the_bounds_are_the_exact_critical_value():
    e = np.random.default_rng(0).normal(size=(40_000, 20))
    for intercept, residuals in [(False, e), (True, e - e.mean(axis=1, keepdims=True))]:
        simulated = np.quantile(stattools.durbin_watson(residuals, axis=1), 0.05)
        assert_allclose(bounds(20, 0, intercept), simulated, atol=0.015)


def test_verdicts():
    noise = R["S3"] - R["M"]
    table = R.assign(S0=noise + noise.shift(), S1=noise - noise.shift(), S2=noise)
    given = events(R, ("S0", 280), ("S1", 280), ("S2", 280))
    found = study(given, table, estimation=(-270, -11)).diagnostics()
    assert found["durbin_watson_verdict"].tolist() == ["positive", "negative", "none"]
    assert failures(found).loc["durbin_watson", ["tested", "failed"]].tolist() == [3, 2]


@pytest.mark.parametrize("days", range(3, 14))
def test_a_short_estimation_window_gives_a_number_or_a_reason(days):
    found = study(markets.scattered(R, 3), R, estimation=(-5 - days, -6)).diagnostics()
    assert (found.drop(columns="reason").isna().any(axis=1) == found["reason"].notna()).all()
    assert found["reason"].isna().all() == (days > 11)
