import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import evwidgets as ev
from tests.analysis.explain.test_variance_breaks import garch_series


def planted(seed, n=40, alpha=0.0, beta=0.0, variance=1.0, shared=0.0, **options):
    """All firms' parameters shift on one date. `shared` is their residual correlation."""
    random = np.random.default_rng(seed)
    dates = pd.bdate_range("2015-01-01", periods=420)
    after = (np.arange(420) >= 210)[:, None]
    market = random.normal(0, 0.01, (420, 1))
    noise = np.sqrt(1 - shared) * random.normal(size=(420, n))
    noise += np.sqrt(shared) * random.normal(size=(420, 1))
    returns = alpha * after + (1 + beta * after) * market + 0.02 * noise * variance ** (after / 2)
    names = [f"F{i}" for i in range(n)]
    frame = pd.DataFrame(np.hstack([returns, market]), dates, [*names, "M"])
    events = pd.DataFrame({"security": names, "date": dates[210]})
    options = {"market": "M", "estimation": (-205, -6), "window": (-5, 5), **options}
    return ev.event_study(events, ev.MarketData.from_returns(frame), **options)


def test_planted_shifts_are_recovered():
    result = ev.risk_change(planted(0, n=200, alpha=0.003, beta=0.4, variance=2))
    assert result.summary["shift"].to_numpy() == pytest.approx([0.003, 0.4, 0.0004], rel=0.1)
    assert (result.summary["pvalue"] < 0.001).all()
    assert "Market risk (beta) rose" in result.section().finding


def test_one_event_equals_the_dummy_regression():
    study = planted(1, n=1, beta=0.3, variance=1.5)
    result, returns = ev.risk_change(study), study.data.returns
    old, new = returns.iloc[5:205], returns.iloc[216:416]
    both, dummy = pd.concat([old, new]), np.repeat([0.0, 1.0], 200)
    x = np.column_stack([np.ones(400), both["M"], dummy, dummy * both["M"]])
    fit = sm.OLS(both["F0"].to_numpy(), x).fit()
    assert result.summary["shift"].to_numpy()[:2] == pytest.approx(fit.params[2:])
    # The 11 days of the event window part the two periods, so no lag reaches across them.
    parted = sm.OLS(np.insert(fit.model.endog, [200] * 11, 0), np.insert(x, [200] * 11, 0, axis=0))
    robust = parted.fit(cov_type="HAC", cov_kwds={"maxlags": 5, "use_correction": False})
    errors = robust.bse[2:] * np.sqrt(200 / 198)
    assert result.summary["standard_error"].to_numpy()[:2] == pytest.approx(errors)

    a, b = (
        sm.OLS(side["F0"].to_numpy(), sm.add_constant(side["M"].to_numpy())).fit()
        for side in (old, new)
    )
    event = result.events.iloc[0]
    assert event[["variance_before", "variance_after"]].tolist() == pytest.approx(
        [a.scale, b.scale]
    )
    assert event["variance_p"] == pytest.approx(2 * stats.f.sf(b.scale / a.scale, 198, 198))
    welch = stats.ttest_ind_from_stats(
        *(value for f in (a, b) for value in (f.params[1], f.bse[1] * np.sqrt(199), 199)),
        equal_var=False,
    )
    assert event["beta_p"] == pytest.approx(welch.pvalue)


def test_size_holds_when_the_events_share_a_date():
    results = [ev.risk_change(planted(seed, n=15, shared=0.3)) for seed in range(150)]
    rejected = np.mean([result.summary["pvalue"] < 0.05 for result in results], axis=0)
    assert (rejected < 0.1).all()
    assert rejected.mean() > 0.02
    shifts = [r.events["beta_after"] - r.events["beta_before"] for r in results]
    assert (stats.ttest_1samp(shifts, 0, axis=1).pvalue < 0.05).mean() > 0.3


def test_every_event_is_used_or_listed_in_any_order(earnings):
    result = ev.risk_change(earnings)
    assert (len(result.events), len(result.excluded)) == (1146, 68)
    assert result.excluded["reason"].str.endswith("(after the event)").all()
    assert result.events["beta_before"].equals(earnings.events["beta"][result.events.index])
    shuffled = earnings.all_events.sample(frac=1, random_state=0).set_axis([0] * 1214)
    again = ev.risk_change(ev.event_study(shuffled, earnings.data, market="SP500"))
    pd.testing.assert_frame_equal(again.summary, result.summary)


def test_a_subset_uses_its_own_events(earnings):
    result = ev.risk_change(earnings.groups("news")["bad news"])
    assert len(result.events) + len(result.excluded) == 122


def test_an_index_has_no_beta(earnings):
    events = pd.DataFrame({"security": ["SP500"], "date": ["2008-09-15"]})
    result = ev.risk_change(ev.event_study(events, earnings.data, market="SP500", model="mean"))
    assert list(result.summary.index) == ["alpha", "variance"]
    assert result.summary.at["variance", "after"] > 3 * result.summary.at["variance", "before"]


def one_firm_each(noise, row):
    dates = pd.bdate_range("2000-01-03", periods=len(noise))
    market = np.random.default_rng(0).normal(0, 0.01, len(noise))
    frame = pd.DataFrame(market[:, None] + noise, dates).add_prefix("F")
    events = pd.DataFrame({"security": frame.columns, "date": dates[row]})
    for place, name in enumerate(frame):
        data = ev.MarketData.from_returns(frame[[name]].assign(M=market))
        yield ev.risk_change(ev.event_study(events.iloc[[place]], data, market="M"))


def test_waves_of_volatility_are_no_lasting_change():
    noise = 0.003 * garch_series(0.08, 0.9, 60, 600).T
    results = list(one_firm_each(noise, 300))
    silent = [r.summary.at["variance", "pvalue"] < 0.05 and not r.cautions for r in results]
    assert np.mean(silent) <= 0.1
    assert np.mean([r.events["variance_p"].item() < 0.05 for r in results]) > 0.4


def test_a_doubled_variance_is_found_in_calm_returns():
    noise = np.random.default_rng(1).normal(0, 0.02, (600, 20))
    noise[300:] *= np.sqrt(2)
    assert np.mean(["own risk rose" in r.finding for r in one_firm_each(noise, 300)]) >= 0.9


def test_shifts_on_other_dates_are_those_of_a_study_there(earnings):
    events = pd.DataFrame({"security": "KO", "date": earnings.data.returns.index[300:8000:257]})
    study = ev.event_study(events, earnings.data, market="SP500")
    elsewhere = ev.risk_change(study).events
    usual = np.sqrt(((elsewhere["beta_after"] - elsewhere["beta_before"]) ** 2).mean())
    one = ev.risk_change(study.subset(np.arange(len(events)) == 15))
    assert one.summary.at["beta", "standard_error"] == pytest.approx(usual, rel=0.2)
    assert "The error of beta comes from the same comparison" in repr(one)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"after": (0, 100)}, "either side"),
        ({"after": (6, 8)}, "at least 10"),
        ({"after": (6, 900)}, "No event has enough data.*outside the data"),
        ({"before": 5}, "two whole numbers"),
    ],
)
def test_bad_periods_are_explained(options, message):
    with pytest.raises(ev.InputError, match=message):
        ev.risk_change(planted(0, n=3), **options)
