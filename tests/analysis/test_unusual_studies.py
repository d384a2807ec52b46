"""Every analysis on every kind of study gives a result or an InputError, and never a warning."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev
from evwidgets.core.models.registry import MODELS
from evwidgets.report.export import to_bytes

FIRMS = [f"F{number}" for number in range(12)]
FACTORS = ["SMB", "HML", "RMW", "CMA", "Mom"]
DAY0 = 250
ANALYSES = {
    "advise": ev.advise,
    "regress": lambda study: ev.regress(study, on="x"),
    "portfolio": lambda study: ev.regress(study, on="x", errors="portfolio", weights="wls"),
    "average": ev.event_regression,
    "cross_section": lambda study: ev.event_regression(study, surprise="x"),
    "time_series": lambda study: ev.event_regression(study, security="F0"),
    "joint_test": lambda study: ev.joint_test(study, resamples=9),
    "risk_change": lambda study: ev.risk_change(study, before=(-70, -6)),
    "event_date": lambda study: ev.event_date(study, resamples=19),
    "long_run": lambda study: ev.long_run(study, horizon=3, resamples=99),
    "simulate": lambda study: ev.simulate(study, replications=3, effect=0.01),
    "robustness": lambda study: ev.robustness(study, models=[], estimations=[], windows=[]),
    "power": lambda study: ev.power(0.01, study=study),
}
REFITTING, DAY_BY_DAY = {"time_series", "joint_test"}, {"average", "cross_section", "event_date"}


def market(frequency="B", gaps=False):
    random = np.random.default_rng(0)
    dates = pd.date_range("1980-01-01", periods=400, freq=frequency)
    index = random.normal(0, 0.01, (len(dates), 1))
    returns = np.hstack([index + random.normal(0, 0.02, (len(dates), len(FIRMS))), index])
    prices = pd.DataFrame(np.cumprod(1 + returns, axis=0), dates, [*FIRMS, "Index"])
    if gaps:
        prices.iloc[[DAY0 - 30, DAY0], 1] = prices.iloc[DAY0 + 3, 2] = np.nan
    volume = pd.DataFrame(random.lognormal(size=(len(dates), len(FIRMS))), dates, FIRMS)
    more = {"market_value": prices[FIRMS], "characteristics": {"sector": prices[FIRMS][:1] * 0}}
    data = ev.MarketData.from_prices(prices, volume=volume, **more)
    factors = pd.DataFrame(random.normal(0, 0.005, (len(dates), len(FACTORS))), dates, FACTORS)
    factors = factors.assign(**{"Mkt-RF": index[:, 0] - 1e-4, "RF": 1e-4})
    return replace(data, returns=data.returns.join(factors), benchmarks=("Index", *factors))


def study_of(data=None, count=8, **settings):
    data = market() if data is None else data
    events = pd.DataFrame({"security": FIRMS, "date": data.returns.index[DAY0]})
    events = events.assign(x=np.arange(len(FIRMS)) ** 1.5, side=["a", "b"] * 6)[:count]
    usual = {"market": "Index", "estimation": (-70, -6), "window": (-3, 3)}
    return ev.event_study(events, data, **usual | settings)


def with_a_newcomer(**settings):
    """F1 is in the group "b", and has too short a history for the study's estimation window."""
    data = market()
    prices = data.prices.copy()
    prices.iloc[: DAY0 - 30, 1] = np.nan
    return study_of(ev.MarketData.from_prices(prices), **settings)


def refused_under(model):
    if MODELS[model].equation:
        return set()
    if model.startswith("garch"):
        return {"joint_test"}
    return REFITTING | (DAY_BY_DAY if model == "trade_to_trade" else set())


# Each study, and the analyses that must refuse it.
STUDIES = {
    **{key: (lambda key=key: study_of(model=key), refused_under(key)) for key in MODELS},
    "one event": (
        lambda: study_of(count=1),
        {"regress", "portfolio", "cross_section", "joint_test"},
    ),
    "no estimation": (
        lambda: study_of(model="market_adjusted", estimation=None),
        {"portfolio", "joint_test", *DAY_BY_DAY, "time_series"},
    ),
    "gaps kept": (lambda: study_of(market(gaps=True), missing="keep"), set()),
    "gaps as zero": (lambda: study_of(market(gaps=True), missing="zero"), set()),
    "thin": (
        lambda: study_of(market(gaps=True), model="trade_to_trade"),
        REFITTING | DAY_BY_DAY,
    ),
    "monthly": (lambda: study_of(market("ME")), set()),
    "log": (lambda: study_of(returns="log"), set()),
    "differences": (lambda: study_of(returns="difference"), {"long_run"}),
    "volume": (lambda: study_of(measure="volume"), {"long_run", "risk_change"}),
    "no market": (lambda: study_of(market=None, model="mean"), set()),
    "one day": (lambda: study_of(window=(0, 0)), {"event_date"}),
    "one-sided groups": (lambda: study_of().with_view(by="side", alternative="less"), set()),
    "subset": (lambda: with_a_newcomer().groups("side")["a"], set()),
    "all switched off": (lambda: study_of().without(range(8)), set(ANALYSES) - {"advise"}),
    "empty": (lambda: study_of(count=0), set(ANALYSES) - {"advise"}),
}


@pytest.mark.parametrize("kind", STUDIES)
def test_each_analysis_gives_a_result_or_says_why_not(kind):
    make, expected = STUDIES[kind]
    study, results, refused = make(), {}, {}
    for name, analysis in ANALYSES.items():
        try:
            results[name] = analysis(study)
        except ev.InputError as error:
            refused[name] = str(error)
    assert set(refused) == expected, refused
    assert 0 < results.pop("power", 1) <= 1
    page = to_bytes(study, ".html", analyses=results.values()).decode()
    for result in results.values():
        assert f"<h2>{result.section().title}</h2>" in page


@pytest.mark.parametrize("name", [name for name in ANALYSES if name != "power"])
def test_no_table_of_a_monthly_study_counts_in_days(name):
    section = ANALYSES[name](study_of(market("ME"))).section()
    words = [section.finding]
    for table in section.tables:
        words += [table.title, table.as_text().to_string()]
    assert not re.findall(r".*\b[Dd]ays?\b.*", "\n".join(words))


@pytest.mark.parametrize("name", ANALYSES)
def test_what_is_no_study_is_refused(name):
    with pytest.raises(ev.InputError, match="A study is needed"):
        ANALYSES[name](pd.DataFrame())


@pytest.mark.parametrize("model", [key for key in MODELS if MODELS[key].equation])
def test_a_linear_model_fitted_again_gives_the_study_s_cars(model):
    study = study_of(model=model, returns="log")
    assert_allclose(ev.joint_test(study, resamples=0).events["car"], study.car())


def test_a_group_gains_no_stranger_when_it_is_fitted_again(tmp_path):
    whole = with_a_newcomer()
    assert whole.excluded["security"].tolist() == ["F1"]
    group = whole.groups("side")["a"]
    for study in (group, ev.load(ev.save(group, tmp_path / "group.evstudy"))):
        curve = ev.robustness(study, models=[], estimations=[(-25, -6)])
        assert set(curve.table["n"]) == {4}
        shorter = curve.table.index[curve.table["estimation"] == (-25, -6)][0]
        assert set(curve.change(shorter).apply(study).events["side"]) == {"a"}
        assert set(ev.long_run(study, horizon=3, benchmark="index").events["side"]) == {"a"}


def test_switching_one_event_off_bars_no_other():
    study = with_a_newcomer().without([0])
    assert set(ev.robustness(study, models=[], estimations=[(-25, -6)]).table["n"]) == {6, 7}
    assert ev.long_run(study, horizon=3, benchmark="index").events.index.tolist() == [*range(1, 8)]


@pytest.mark.parametrize(
    "drawn",
    [
        lambda study, **seed: ev.simulate(study, replications=3, **seed).caar,
        lambda study, **seed: ev.long_run(study, horizon=3, **seed).pseudo_portfolios,
        lambda study, **seed: ev.event_date(study, **seed).pvalue,
        lambda study, **seed: ev.joint_test(study, **seed).tests["bootstrap_p"],
    ],
)
def test_the_seed_is_the_view_s_unless_one_is_given(drawn):
    study = study_of()
    assert np.array_equal(drawn(study.with_view(seed=5)), drawn(study, seed=5))
    assert not np.array_equal(drawn(study), drawn(study, seed=5))


@pytest.mark.parametrize("name", ["regress", "average", "risk_change", "event_date", "long_run"])
def test_under_a_one_sided_view_a_result_says_which_sides_it_tests(name):
    result = ANALYSES[name](study_of().with_view(alternative="greater"))
    assert any("-sided" in note for note in result.section().notes)


def test_an_index_s_volume_is_no_part_of_the_firms_average():
    data = market()
    other = data.volume.assign(SMB=np.random.default_rng(1).lognormal(size=len(data.volume)))
    studies = (study_of(d, measure="volume") for d in (data, replace(data, volume=other)))
    assert_allclose(*(study.ar for study in studies))


def test_daily_volume_is_not_taken_for_a_week_s():
    data = market()
    weekly = data.prices.assign(Index=data.prices["Index"].iloc[::5])
    data = ev.MarketData.from_prices(weekly, volume=data.volume)
    with pytest.raises(ev.InputError, match="Index is weekly and the volume is daily"):
        study_of(data, measure="volume", estimation=(-30, -6))
