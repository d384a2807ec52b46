import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import evwidgets as ev
from tests.analysis.explain.regression_markets import market, study_of

CHANCES = np.array([0.0, 0.2, 0.5, 0.3, 0.0])


def planted(seed, n, effect=0.0, spread=1.0, tails=np.inf, gap=False, **options):
    """Each firm reacts on one of days -2 to +2, by `effect` standard deviations."""
    random = np.random.default_rng(seed)
    dates = pd.bdate_range("2015-01-01", periods=205)
    shocks = random.normal(size=(205, n)) if tails == np.inf else random.standard_t(tails, (205, n))
    day = 200 + random.choice(5, n, p=CHANCES)
    shocks[day, np.arange(n)] = effect + spread * shocks[day, np.arange(n)]
    if gap:
        shocks[201, 0] = shocks[:20, 1] = np.nan
    frame = pd.DataFrame(0.02 * shocks, dates, [f"F{i}" for i in range(n)])
    events = pd.DataFrame({"security": frame.columns, "date": dates[202]})
    options = {"model": "mean", "estimation": (-202, -3), "window": (-2, 2), **options}
    return ev.event_study(events, ev.MarketData.from_returns(frame), **options)


def test_planted_parameters_are_recovered():
    result = ev.event_date(planted(0, 2000, effect=2, spread=1.5), resamples=39)
    assert result.days["probability"].to_numpy() == pytest.approx(CHANCES, abs=0.04)
    assert (result.effect, result.variance_ratio) == pytest.approx((2, 2.25), rel=0.08)
    assert result.abnormal_return == pytest.approx(0.04, rel=0.05)
    assert result.posterior.sum(axis=1).to_numpy() == pytest.approx(1)
    assert (result.likeliest_day, result.pvalue, result.converged) == (0, 1 / 40, True)


def test_em_reaches_the_maximum_of_the_likelihood():
    study = planted(1, 150, effect=-1.5, spread=2)
    sar = np.column_stack([study.event_tests((day, day))["t"] for day in range(-2, 3)])

    def cost(parameters):
        ratios = stats.norm.pdf(sar, parameters[0], np.exp(parameters[1])) / stats.norm.pdf(sar)
        return -np.log(ratios @ special.softmax(parameters[2:])).sum()

    best, result = optimize.minimize(cost, np.zeros(7)), ev.event_date(study, resamples=19)
    assert result.likelihood_ratio == pytest.approx(-2 * best.fun, abs=1e-3)
    assert result.effect == pytest.approx(best.x[0], abs=1e-3)
    assert result.days["probability"].to_numpy() == pytest.approx(
        special.softmax(best.x[2:]), abs=1e-3
    )


def test_size_holds_with_fat_tails_where_the_chi_square_fails():
    results = [ev.event_date(planted(seed, 30, tails=4), resamples=19) for seed in range(120)]
    assert 0.01 < np.mean([result.pvalue <= 0.05 for result in results]) < 0.11
    assert 0.01 < np.mean([result.weighted_pvalue < 0.05 for result in results]) < 0.11
    assert np.mean([stats.chi2.sf(r.likelihood_ratio, 2) < 0.05 for r in results]) > 0.25


def test_a_turbulent_spell_is_no_reaction():
    random, found = np.random.default_rng(0), []
    for _ in range(20):
        returns = market(random, 10, 300)
        returns.iloc[260:] *= 1.6
        study = study_of(returns, 279, estimation=(-270, -21), window=(-20, 20))
        found.append(ev.event_date(study, resamples=19).pvalue <= 0.05)
    assert np.mean(found) <= 0.1


def test_corrado_weights_are_the_expected_shares_of_a_rayleigh_duration():
    study = planted(2, 60, effect=2)
    result = ev.event_date(study, duration=3, start=-1, resamples=19)
    length = stats.rayleigh(scale=3 / np.sqrt(np.pi / 2))
    shares = [integrate.quad(lambda s: length.pdf(s) / s, t, np.inf)[0] for t in (1, 2, 3, 4)]
    weights = np.array([0, *shares]) / sum(shares)
    assert result.days["weight"].to_numpy() == pytest.approx(weights)
    expected = stats.ttest_1samp(study.ar @ weights, 0)
    assert (result.weighted_t, result.weighted_pvalue) == pytest.approx(tuple(expected))
    assert result.weighted_pvalue < 0.001


def test_the_samples_react_on_day_0(earnings):
    result = ev.event_date(earnings, resamples=39)
    assert result.days.loc[0, "probability"] > 0.8
    shuffled = earnings.all_events.sample(frac=1, random_state=0)
    again = ev.event_date(ev.event_study(shuffled, earnings.data, market="SP500"), resamples=39)
    pd.testing.assert_frame_equal(again.days, result.days)
    vioxx = ev.event_date(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
    assert vioxx.abnormal_return == pytest.approx(-0.2672, abs=5e-5)
    assert "most likely on day 0, with a probability of 100%" in vioxx.section().finding


def test_an_event_with_a_gap_is_listed():
    result = ev.event_date(planted(3, 20, effect=3, gap=True, missing="keep"), resamples=39)
    assert list(result.excluded["security"]) == ["F0"]
    assert (len(result.posterior), result.pvalue) == (19, 1 / 40)


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({}, {"window": (0, 0)}, "two or more days"),
        ({}, {"window": (-9, 2)}, "two or more days"),
        ({}, {"duration": 0}, "0.5 days or more"),
        ({}, {"resamples": 10**6}, "from 19 to 100,000"),
        ({}, {"start": 7}, "not in the window"),
        ({"model": "raw", "estimation": None}, {}, "estimation window"),
    ],
)
def test_bad_input_is_explained(settings, options, message):
    with pytest.raises(ev.InputError, match=message):
        ev.event_date(planted(0, 5, **settings), **options)
