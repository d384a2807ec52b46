"""Benchmarks made of other firms: whom they may hold, and the models that estimate one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import evwidgets as ev
from evwidgets.core.models.synthetic import closest_mix
from evwidgets.core.significance.registry import TESTS

DATES = pd.bdate_range("2019-01-01", periods=200)
FIRMS = [f"F{i}" for i in range(40)]
DAY0 = 150
MODELS = ["matched_firm", "matched_portfolio", "peer_index", "synthetic", "latent_factors"]
ESTIMATED = MODELS[2:]


@pytest.fixture
def returns():
    """Even and odd firms are two sectors, each with a factor of its own."""
    rng = np.random.default_rng(0)
    market, sectors = rng.normal(0, 0.01, (200, 1)), rng.normal(0, 0.01, (200, 2))
    values = market + np.tile(sectors, 20) + rng.normal(0, 0.01, (200, 40))
    return pd.DataFrame(values, DATES, FIRMS).assign(M=market)


def data_of(returns):
    per_firm = {"size": 1.1 ** np.arange(40), "sector": np.arange(40) % 2}
    size, sector = (pd.DataFrame([v], DATES[:1], FIRMS) for v in per_firm.values())
    return ev.MarketData.from_returns(
        returns, market_value=size, characteristics={"sector": sector}
    )


def events_of(*places):
    return pd.DataFrame([(firm, DATES[DAY0 + day]) for firm, day in places]).set_axis(
        ["security", "date"], axis=1
    )


def study_of(table, model, events=None, **options):
    data = data_of(table) if isinstance(table, pd.DataFrame) else table
    events = events_of(("F10", 0)) if events is None else events
    usual = {"market": "M", "estimation": (-130, -11), "window": (-5, 5), "model": model}
    return ev.event_study(events, data, **usual | options)


def members(study):
    weights = ev.benchmark(study).weights.iloc[0]
    return set(weights.index[weights != 0]) - {"M"}


@pytest.mark.parametrize("model", MODELS)
def test_an_effect_on_the_smallest_firms_is_recovered(returns, model):
    events = events_of(*[(firm, 0) for firm in FIRMS[:12]])
    plain = study_of(returns, model, events)
    returns.iloc[DAY0, :12] += 0.05
    planted = study_of(returns, model, events)
    assert len(planted.events) == 12
    assert_allclose(planted.car() - plain.car(), 0.05)
    assert not set(FIRMS[:12]) & set(ev.benchmark(planted).weights)


@pytest.mark.parametrize("model", MODELS)
def test_a_firm_is_kept_out_just_while_its_event_is_in_the_window(returns, model):
    closest = ev.benchmark(study_of(returns, model)).weights.filter(like="F").iloc[0].idxmax()
    for day, held in {-6: True, -5: False, 5: False, 6: True}.items():
        study = study_of(returns, model, events_of(("F10", 0), (closest, day)))
        assert (closest in members(study)) == held
        assert "F10" not in members(study)


@pytest.mark.parametrize("model", MODELS)
def test_events_that_are_not_used_count_too(returns, model):
    closest = ev.benchmark(study_of(returns, model)).weights.filter(like="F").iloc[0].idxmax()
    events = events_of(("F10", 0), (closest, 2))
    assert closest not in members(study_of(returns, model, events).without([1]))
    unplaced = study_of(returns, model, events.assign(market=["M", "no such index"]))
    assert len(unplaced.excluded) == 1
    assert closest not in members(unplaced)


@pytest.mark.parametrize("model", MODELS)
def test_when_every_firm_has_the_event_the_reason_says_so(returns, model):
    study = study_of(returns, model, events_of(*[(firm, 0) for firm in FIRMS]))
    assert study.excluded["reason"].str.contains("has an event of its own").sum() == 40
    with pytest.raises(ev.InputError, match="Add the prices of firms"):
        study_of(returns[["F10", "M"]], model)


def test_a_decile_is_that_of_all_firms(returns):
    events = events_of(("F9", 0), ("F10", 0))
    study = study_of(returns, "matched_portfolio", events, peers="decile")
    assert members(study) == {"F8", "F11"}


def test_a_sector_is_matched_exactly(returns):
    study = study_of(returns, "matched_firm", match_on=["sector", "size"])
    assert study.events["match"].item() == "F8"


@pytest.mark.parametrize("model", MODELS)
def test_the_weights_give_the_normal_return(returns, model):
    study = study_of(returns, model, events_of(("F10", 0), ("F3", 20)))
    found = ev.benchmark(study)
    for row, day0 in enumerate([DAY0, DAY0 + 20]):
        window, event = returns.iloc[day0 - 5 : day0 + 6], study.events.iloc[row]
        normal = window[found.weights.columns] @ found.weights.iloc[row] + event.get("alpha", 0)
        assert_allclose(study.ar.iloc[row], window[event["security"]] - normal, atol=1e-12)
    assert_allclose(found.paths.loc[-5:, "difference"], study.daily()["caar"])
    assert_allclose(found.paths.loc[-11], 0, atol=1e-15)


@pytest.mark.parametrize("model", ESTIMATED)
def test_order_and_units_change_nothing(returns, model):
    events = events_of(("F10", 0), ("F3", 2), ("F7", 30))
    study = study_of(returns, model, events)
    other = study_of(returns.iloc[:, ::-1] / 10, model, events[::-1])
    assert_allclose(10 * other.ar[::-1], study.ar, atol=1e-10)
    assert_allclose(10 * other.events["sigma"][::-1], study.events["sigma"])
    prices = replace(data_of(returns), prices=(1 + returns).cumprod())
    assert_allclose(study_of(prices, model, events).ar, study.ar, atol=1e-10)


@pytest.mark.parametrize("model", ESTIMATED)
def test_gaps_and_delistings_among_the_others_cost_no_event(returns, model):
    rng = np.random.default_rng(1)
    returns.iloc[:, 12:40] = returns.iloc[:, 12:40].mask(rng.random((200, 28)) < 0.1)
    returns.iloc[DAY0:, 8] = returns.iloc[:120, 6] = returns.iloc[100:, 4] = np.nan
    study = study_of(returns, model, events_of(*[(firm, 0) for firm in FIRMS[:4]]), returns="log")
    assert len(study.events) == 4
    assert "F4" not in members(study)
    assert study.table(tests=list(TESTS))["pvalue"].notna().mean() > 0.8


@pytest.mark.parametrize("model", ESTIMATED)
def test_size_on_random_dates_of_real_prices(model):
    firms, data = ev.load_sample("vaccine_day")
    rng = np.random.default_rng(0)
    events = firms.sample(400, replace=True, random_state=rng).reset_index(drop=True)
    events["date"] = rng.choice(data.returns.index[300:-10], 400, replace=False)
    study = ev.event_study(events, data, market="SP500", model=model, window=(-1, 1))
    assert 0.02 < (study.event_tests()["pvalue"] < 0.05).mean() < 0.09
    assert abs(study.test("cross_sectional").statistic) < 2.5


def test_peer_index_equals_the_factor_model_on_that_index(returns):
    events = events_of(("F10", 0), ("F12", 3))
    peers = returns[FIRMS[::2]].drop(columns=["F10", "F12"]).mean(axis=1)
    returns["rate"] = 1e-4
    study = study_of(returns, "peer_index", events, risk_free="rate")
    options = {"factors": "peers", "risk_free": "rate"}
    expected = study_of(returns.assign(peers=peers), "factor", events, **options)
    assert_allclose(study.event_tests(), expected.event_tests())
    assert study.events["peers"].tolist() == [18, 18]


def test_sectors_may_come_from_the_events(returns):
    data = ev.MarketData.from_returns(returns)
    events = events_of(("F10", 0), ("F1", 20), ("F2", 0), ("F3", 20), ("F4", 30))
    events["Industry"] = ["Banks", "banks ", "Banks", "Oil", None]
    events.loc[2, "date"] = pd.NaT  # a firm without an event, listed for its sector
    study = study_of(data, "peer_index", events)
    assert members(study) == {"F1", "F2"}
    assert study.excluded["reason"].tolist()[1:] == [
        "no peers: no other firm with this Industry trades in the event window",
        "no peers: the security's Industry is not known",
    ]
    events = events.rename(columns={"Industry": "line"})
    with pytest.raises(ev.InputError, match=r"needs each firm's sector.*Add one.*line"):
        study_of(data, "peer_index", events)
    assert_allclose(study_of(data, "peer_index", events, sector="line").ar, study.ar)


def test_merck_s_synthetic_control():
    study = ev.event_study(*ev.load_sample("vioxx"), model="synthetic")
    found = ev.benchmark(study)
    weights = found.weights.iloc[0].nlargest(3)
    assert weights.round(3).to_dict() == {"PFE": 0.427, "JNJ": 0.198, "XOM": 0.145}
    assert round(study.ar[0].item(), 4) == -0.27
    assert "led by PFE (0.43), JNJ (0.20) and XOM (0.15)" in found.finding
    assert not [said for said in study.cautions if "drifts" in said]
    assert any("drifts" in said for said in study.with_view(test_window=(-20, 20)).cautions)


def test_the_closest_mix_is_that_of_a_general_optimizer():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(70, 50)) + rng.normal(size=50)
    gram = rows @ rows.T
    expected = minimize(
        lambda w: w @ gram @ w,
        np.full(70, 1 / 70),
        jac=lambda w: 2 * gram @ w,
        bounds=[(0, 1)] * 70,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    )
    assert_allclose(closest_mix(rows), expected.x, atol=1e-5)
    assert_allclose(closest_mix(rows, np.array([69])), expected.x, atol=1e-5)


@pytest.mark.parametrize("shape", [(3, 40), (60, 5), (200, 60)])
def test_no_row_could_bring_the_closest_mix_closer(shape):
    rng = np.random.default_rng(0)
    for _ in range(10):
        rows = rng.standard_t(3, shape) * rng.lognormal(size=(shape[0], 1)) + rng.normal()
        rows[1] = rows[0]
        weights = closest_mix(rows)
        assert weights.min() >= 0
        assert_allclose(weights.sum(), 1)
        mix = weights @ rows
        assert (rows @ mix > mix @ mix - 1e-7).all()


def test_a_synthetic_control_s_variance_is_held_out():
    values = np.random.default_rng(0).normal(0, 0.02, (200, 400))
    data = ev.MarketData.from_returns(pd.DataFrame(values, DATES).add_prefix("F"))
    options = {"market": None, "estimation": (-90, -31), "window": (-30, 30)}
    study = study_of(data, "synthetic", events_of(*[(f, 0) for f in FIRMS[:30]]), **options)
    assert 0.9 < (study.ar**2).mean(axis=None) / (study.events["sigma"] ** 2).mean() < 1.1
    weights = ev.benchmark(study).weights
    history = data.returns.iloc[DAY0 - 90 : DAY0 - 30]
    in_sample = history[FIRMS[:30]].to_numpy() - history[weights.columns] @ weights.T
    assert (in_sample**2).mean(axis=None) < 0.6 * (study.ar**2).mean(axis=None)


@pytest.mark.parametrize("length", [120, 24])
def test_latent_factors_equal_statsmodels_on_the_best_components(returns, length):
    study = study_of(returns, "latent_factors", estimation=(-5 - length, -6))
    days = returns.iloc[DAY0 - 5 - length : DAY0 + 6]
    others = days[FIRMS].drop(columns="F10")
    others -= others[:length].mean()
    scores = np.linalg.svd(others, full_matrices=False)[0]
    designs = [np.column_stack([np.ones(len(days)), days["M"], scores[:, :k]]) for k in range(6)]
    fits = [sm.OLS(days["F10"].to_numpy()[:length], x[:length]).fit() for x in designs]
    best = np.argmin([(fit.get_influence().resid_press ** 2).sum() for fit in fits])
    forecast = fits[best].get_prediction(designs[best][length + 5])
    assert study.events["components"].item() == best > 0
    own = study.event_tests((0, 0)).iloc[0]
    assert_allclose(own["car"], days["F10"].iloc[length + 5] - forecast.predicted_mean)
    assert_allclose(own["standard_error"], forecast.se_obs)


@pytest.mark.parametrize("market", ["M", None])
def test_an_omitted_factor_biases_the_market_model_and_not_latent_factors(market):
    rng = np.random.default_rng(0)
    index, omitted = rng.normal(0, 0.01, (2, 1500, 1))
    loadings = np.linspace(1.5, -1.5, 120)
    values = index + omitted * loadings + rng.normal(0, 0.01, (1500, 120))
    frame = pd.DataFrame(values, pd.bdate_range("2010-01-01", periods=1500)).add_prefix("F")
    data = replace(ev.MarketData.from_returns(frame.assign(M=index)), benchmarks=("M",))
    high = 140 + np.argsort(omitted[140:-5, 0])[-120:]
    events = pd.DataFrame({"security": np.resize(FIRMS[:20], 120), "date": frame.index[high]})
    assert study_of(data, "market", events).ar[0].mean() > 0.015
    assert abs(study_of(data, "latent_factors", events, market=market).ar[0].mean()) < 0.003


def test_other_models_have_no_members(returns):
    with pytest.raises(ev.InputError, match=r"builds no benchmark.*Synthetic control"):
        ev.benchmark(study_of(returns, "market"))


def test_an_export_can_add_the_benchmark(returns, tmp_path):
    study = study_of(returns, "matched_firm", events_of(("F10", 0), ("F3", 20)))
    page = ev.export(study, tmp_path / "a.html", analyses=[ev.benchmark(study)])
    text = page.read_text(encoding="utf-8")
    assert "The benchmarks of the 2 events have 1 member each." in text
    assert "F9 (1.00)" in text


@pytest.mark.parametrize("model", MODELS)
def test_estimation_from_another_date_is_each_event_s_own(returns, model):
    events = events_of(("F10", 0), ("F3", 0)).assign(rumour=DATES[[DAY0, DAY0 - 15]])
    study = study_of(returns, model, events, estimation_from="rumour")
    for row, span in enumerate([(-130, -11), (-145, -26)]):
        expected = study_of(returns, model, events, estimation=span)
        assert_allclose(study.event_tests().iloc[row], expected.event_tests().iloc[row])


@pytest.mark.parametrize("model", MODELS)
def test_windows_may_run_off_the_data(returns, model):
    events = events_of(("F10", 47), ("F8", 49))
    options = {"edges": "partial", "missing": "keep", "estimation": (-220, -11)}
    study = study_of(returns, model, events, **options)
    assert study.car().notna().tolist() == [True, False]
    assert "F8" not in members(study)


@pytest.mark.parametrize("model", [*MODELS, "garch_joint"])
@pytest.mark.parametrize("options", [{"missing": "zero"}, {"halts": "resume"}])
def test_a_fall_across_a_halt_is_counted_once(returns, model, options):
    prices = (1 + returns / 10).cumprod()
    prices.iloc[DAY0 : DAY0 + 3, 10] = np.nan
    prices.iloc[DAY0 + 3 :, 10] *= 0.7
    data = ev.MarketData.from_prices(prices)
    data = replace(data_of(data.returns), prices=prices)
    study, day = study_of(data, model, **options), 3 * ("missing" in options)
    for window in [(day, day), (-5, 5), (-1, 3)]:
        assert_allclose(study.car(window), -0.3, atol=0.015)
    assert_allclose(study.car((day, day)), study.ar[day])
    assert "missing" not in options or study.car((0, 2)).item() == 0
