"""The data step without a browser: what reaches the state after each thing a user does."""

import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.data.assembly import Rule
from evwidgets.data.files.sources import File
from evwidgets.data.inspection import Inspection
from evwidgets.ui.controls.data import DataControls
from evwidgets.ui.state import State, sample_study
from tests.data.made_up import PRICES, RETURNS, file, walk

EVENTS = "ticker,date,group\nAAA,2021-03-08,x\nBBB,2021-03-10,y\nZZZ,2021-03-10,y"


@pytest.fixture
def step():
    return DataControls(State(sample_study("vaccine_day")))


def give_events(step, text):
    step._set_events(Inspection(File("deals.csv", text.encode()), "events"))


def shown(widget):
    if "ev-hidden" in getattr(widget, "_dom_classes", ()):
        return ""
    own = f"{getattr(widget, 'description', '')} {getattr(widget, 'value', '')}"
    return " ".join([own, *map(shown, getattr(widget, "children", ()))])


def test_events_alone_use_the_samples_prices(step):
    step.state.set(window=(-3, 3))
    give_events(step, "ticker,date,market\nmrk,2004-09-30,NYSE")
    study = step.state.study
    assert (study.view.title, study.settings.window) == ("deals", (-3, 3))
    assert study.ar[0].iloc[0] == pytest.approx(-0.2672, abs=1e-4)
    assert "markets (NYSE) are not in the data" in shown(step)


def test_factors_alone_join_the_current_data(step):
    before = step.state.study
    dates = before.data.returns.index[-1500:]
    factors = 100 * walk(dates, ["Mkt-RF", "SMB", "HML"]).pct_change().assign(RF=0.0001)
    step._add_prices([file(factors.to_csv(date_format="%Y%m%d"), "ff.csv")])
    pd.testing.assert_frame_equal(step.state.study.ar, before.ar)
    assert step.state.study.view == before.view
    step.state.set(model="ff3")
    assert len(step.state.study.events) == 20


def test_own_files_get_settings_that_fit_and_the_market_once_it_comes(step):
    step._add_prices([file(PRICES.to_csv())])
    assert "Now add your events" in shown(step)
    assert len(step.state.study.events) == 20
    give_events(step, EVENTS + "\nCCC,2021-03-09,x")
    assert "3 of 4 events found their prices" in shown(step)
    assert "No market index was recognised" in shown(step)
    assert (step.state.study.settings.model, step.state.study.view.by) == ("mean", "group")
    step._add_prices([file(walk(names=["^GSPC"], seed=3).to_csv(), "index.csv")])
    settings = step.state.study.settings
    assert (settings.model, settings.market, len(step.state.study.events)) == ("market", "^GSPC", 3)


def test_removing_all_files_brings_the_sample_back(step):
    before = step.state.study
    step._add_prices([file(PRICES.to_csv())])
    give_events(step, EVENTS)
    for each in step._given.files:
        step._remove(each)
    pd.testing.assert_frame_equal(step.state.study.ar, before.ar)
    assert step.state.study.view.title == "Vaccine day"


def test_one_answer_serves_files_with_the_same_question(step):
    step._add_prices([file((10 * RETURNS[[name]]).to_csv(), f"{name}.csv") for name in RETURNS])
    assert "also for 2 other files" in shown(step)
    step._review._controls.children[0].children[0].value = "percent"
    give_events(step, EVENTS)
    assert step.state.study.data.returns["CCC"].std() == pytest.approx(RETURNS["CCC"].std() / 10)


def test_events_dropped_among_the_prices_can_be_moved(step):
    step._add_prices([file(PRICES.to_csv()), file(EVENTS, "deals.csv")])
    assert "Read it as events" in shown(step)
    step._review._swap.click()
    assert len(step.state.study.events) == 2


def test_files_that_do_not_fit_together_leave_the_result(step):
    monthly = walk(pd.date_range("2020-01-01", periods=30, freq="BME"), ["M"])
    step._add_prices([file(PRICES.to_csv()), file(monthly.to_csv(), "m.csv")])
    assert "different frequencies" in shown(step)
    assert len(step.state.study.events) == 20


def test_a_rule_finds_the_events_of_python(step):
    data = step.state.study.data
    step._set_events(Rule("fall", 20))
    firms = data.returns.drop(columns=list(data.benchmarks))
    events = step.state.study.all_events
    pd.testing.assert_frame_equal(events[["security", "date"]], ev.events_from_rule(firms < -0.2))
    assert (events["return_pct"] < -20).all()
    step._set_events(Rule("rise", 900))
    assert "Choose a smaller threshold" in shown(step)


def test_opening_another_study_clears_the_files_but_going_back_does_not(step):
    give_events(step, "ticker,date\nMRK,1990-01-10")
    assert step.state.is_behind
    step.state.revert()
    assert "deals.csv" in shown(step)
    step.state.open(sample_study("vioxx"))
    assert "deals.csv" not in shown(step)
    assert step._sample.value == "vioxx"


def test_a_files_name_opens_its_preview_with_its_cautions(step):
    split = pd.concat([PRICES[["BBB"]][:30], PRICES[["BBB"]][30:] / 2])
    step._add_prices([file(PRICES[["AAA"]].to_csv(), "a.csv"), file(split.to_csv(), "b.csv")])
    assert "AAA return" in shown(step.drawer)
    step._price_files.children[0].children[0].click()
    assert "BBB return" in shown(step.drawer)
    assert "unadjusted split" in step._review._cautions.value
