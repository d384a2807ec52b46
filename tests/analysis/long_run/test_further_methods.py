import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import evwidgets as ev
from evwidgets.analysis.long_run.standardized import clustered_tests
from evwidgets.core.settings import View
from tests.analysis.long_run.long_run_market import generated_market, random_events, study_of

FURTHER = ["standardized", "rats", "conditional"]
FACTORS = ["Mkt-RF", "SMB", "HML"]


@pytest.fixture(scope="module")
def study():
    market = generated_market(0, firms=300, months=160, factors=True)
    return study_of(random_events(market, 80, 0).drop_duplicates("security"), market, "Mkt-RF")


@pytest.fixture(scope="module")
def result(study):
    return ev.long_run(study, further=FURTHER, instruments=["market_return", "Mom"])


def test_clustered_errors_equal_crse_event_study(external):
    folder = external / "reference" / "crse"
    expected = json.loads((folder / "expected.json").read_text())
    returns = pd.read_csv(folder / "repurchases.csv").set_axis(["security", "month", "asr"], axis=1)
    tests = clustered_tests(returns, View())
    assert tests.at["month", "mean"] == pytest.approx(expected["mean"])
    assert tests.at["month", "standard_error"] ** 2 == pytest.approx(expected["variance_by_month"])
    assert tests.at["firm", "statistic"] == pytest.approx(expected["t_by_firm"])
    assert tests.at["two_way", "statistic"] == pytest.approx(expected["t_two_way"], abs=1e-6)


def test_standardized_returns_by_hand_and_by_statsmodels(study, result):
    event = result.events[~result.events["control_replaced"] & (result.events.months_missing == 0)]
    name, date, control = event[["security", "date", "control"]].iloc[0]
    logs = np.log1p(study.data.returns.loc[date:, [name, control]].iloc[1:13])
    scaled, found = logs / logs.std(), result.standardized.returns
    own = found.loc[found["security"] == name, "asr"]
    assert own.tolist() == pytest.approx((scaled[name] - scaled[control]).tolist())
    groups = np.column_stack([pd.factorize(found[by])[0] for by in ("month", "security")])
    fit = sm.OLS(found["asr"].to_numpy(), np.ones(len(found)))
    fit = fit.fit(cov_type="cluster", cov_kwds={"groups": groups})
    assert result.standardized.tests.at["two_way", "statistic"] == pytest.approx(fit.tvalues[0])


def test_rats_equals_statsmodels_month_by_month(study, result):
    returns, events = study.data.returns, study.all_events
    rows, columns = returns.index.get_indexer(events["date"]), events["security"]
    stacked = []
    for ahead in range(1, 13):
        y = returns.to_numpy()[rows + ahead, returns.columns.get_indexer(columns)] - 0.002
        month, y = (rows + ahead)[~np.isnan(y)], y[~np.isnan(y)]
        x = sm.add_constant(returns[FACTORS].to_numpy()[month])
        fit = sm.OLS(y, x).fit(cov_type="cluster", cov_kwds={"groups": month})
        found = result.rats.months.loc[ahead, ["alpha", "standard_error"]]
        assert found.tolist() == pytest.approx([fit.params[0], fit.bse[0]])
        stacked.append((y, np.kron(np.eye(12)[ahead - 1], x), month))
    y, x, month = map(np.concatenate, zip(*stacked, strict=True))
    fit = sm.OLS(y, x).fit(cov_type="cluster", cov_kwds={"groups": month})
    total, end = fit.t_test(np.tile([1, 0, 0, 0], 12)), result.rats.months.iloc[-1]
    assert end["cumulated"] == pytest.approx(total.effect.item())
    assert end["cumulated_error"] == pytest.approx(total.sd.item(), rel=0.02)


def test_the_conditional_alpha_equals_statsmodels(study, result):
    returns = study.data.returns.to_period("M")
    year = (1 + returns["Mkt-RF"] + returns["RF"]).rolling(12).apply(np.prod, raw=True)
    y = result.calendar.portfolio["excess_return"]
    lagged = [series.shift()[y.index].to_numpy()[:, None] for series in (year, returns["Mom"])]
    factors = returns.loc[y.index, FACTORS].to_numpy()
    x = sm.add_constant(np.hstack([factors, *(factors * z for z in lagged)]))
    fit = sm.OLS(y.to_numpy(), x).fit(cov_type="HC3", use_t=True)
    found = result.conditional.alphas.loc["conditional", ["alpha", "t", "pvalue"]]
    assert found.tolist() == pytest.approx([fit.params[0], fit.tvalues[0], fit.pvalues[0]])
    assert result.conditional.loadings_p == pytest.approx(fit.f_test(np.eye(10)[4:]).pvalue)


def test_they_are_exported_with_their_sources(study, result, tmp_path):
    page = ev.export(study, tmp_path / "a.html", analyses=[result]).read_text(encoding="utf-8")
    for words in ("Dutta, A.", "Ibbotson, R.", "Ferson, W.", "By RATS", "Errors clustered by"):
        assert words in page
    assert "Ibbotson" not in str(ev.long_run(study).section().references)


def test_each_says_why_it_cannot_be_used():
    study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")
    result = ev.long_run(study, further=FURTHER)
    assert "need 10 firms that have a matched firm" in result.standardized.reason
    assert "needs events in 20 different calendar months" in result.rats.reason
    assert "needs 16 months" in result.conditional.reason
    assert result.rats.reason in result.section().notes
