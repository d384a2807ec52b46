"""Firms of two countries, whose files say nothing of which index or factors are whose."""

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import ui
from evwidgets.data.parsing.vocabulary import benchmark_kind
from evwidgets.data.suggest import suggest_settings
from tests.data.made_up import file

DAYS = pd.bdate_range("2019-01-01", periods=400)
HOMES = {"FRANCE CAC 40": "Europe", "NIKKEI 225 STOCK AVERAGE": "Japan"}
EVENTS = pd.DataFrame({"security": ["E0", "J0", "E1", "J1"], "date": DAYS[300:340:10]})


def two_countries():
    random, returns, files = np.random.default_rng(0), {}, []
    for index, region in HOMES.items():
        returns[index] = market = random.normal(0, 0.01, len(DAYS))
        returns |= {f"{region[0]}{i}": market + random.normal(0, 0.01, len(DAYS)) for i in (0, 1)}
        factors = pd.DataFrame(random.normal(0, 0.5, (400, 2)), DAYS, ["SMB", "HML"])
        factors = factors.assign(**{"Mkt-RF": 100 * market - 0.01, "RF": 0.01}).round(2)
        files.append(file(factors.to_csv(date_format="%Y%m%d"), f"{region}_3_Factors_Daily.csv"))
    prices = 100 * (1 + pd.DataFrame(returns, DAYS)).cumprod()
    return [file(prices.to_csv(index_label="Date"), "prices.csv"), *files]


@pytest.fixture(scope="module")
def data():
    return ev.read_market(two_countries())


def remarks(study):
    return [note for note in study.notes if "far more closely" in note]


@pytest.mark.parametrize(("model", "is_caution"), [("market", False), ("ff3", True)])
def test_the_other_countrys_firms_are_pointed_out_and_mended_in_one_click(data, model, is_caution):
    study = ev.event_study(EVENTS, data, market="FRANCE CAC 40", model=model)
    (said,) = remarks(study)
    assert said.startswith("For 2 events") and "J0 follows" in said
    assert (said in study.cautions) == is_caution

    step = ui.DataControls(study)
    assert "ev-hidden" not in step.own_markets._dom_classes
    step.own_markets.button.click()
    mended = step.state.study
    assert np.allclose(mended.events["beta"], 1, atol=0.2) and not remarks(mended)
    assert not mended.cautions
    assert ("HML (from Europe_3_Factors_Daily.csv)" in " ".join(mended.notes)) == (model == "ff3")
    assert "ev-hidden" in step.own_markets._dom_classes
    assert "CAC" not in ui.ModelControls.summary(step.state.inputs)
    step.state.undo()
    assert remarks(step.state.study) == [said]


def test_firms_on_their_own_index_get_no_remark(data):
    assert not remarks(ev.event_study(EVENTS.iloc[::2], data, market="FRANCE CAC 40"))


@pytest.mark.parametrize(
    "name", ["SWISS MARKET (SMI)", "S&P/ASX 200", "GERMANY-DS Market", "OMX STOCKHOLM 30 (OMXS30)"]
)
def test_datastreams_names_of_indexes_are_known(name):
    assert benchmark_kind(name) == "market"


@pytest.mark.parametrize("sample", ["earnings", "vaccine_day", "simulated"])
def test_funds_of_the_same_country_are_no_other_market(sample):
    events, data = ev.load_sample(sample)
    assert not remarks(ev.event_study(events, data, **suggest_settings(events, data)))


@pytest.mark.parametrize("name", ["WHOLE FOODS MARKET", "SPROUTS FARMERS MARKET", "BEL FUSE"])
def test_firms_with_such_words_in_their_names_stay_firms(name):
    assert benchmark_kind(name) is None
