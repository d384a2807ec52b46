"""The data step without a browser: what reaches the state after each thing a user does."""

import io

import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import ui
from evwidgets.data.assembly import Rule
from evwidgets.data.files.sources import File
from evwidgets.data.inspection import Inspection
from evwidgets.report.study_file import archive
from evwidgets.ui.controls.data import DataControls
from evwidgets.ui.state import State, sample_study
from tests.data.made_up import PRICES, RETURNS, file, walk

EVENTS = "ticker,date,group\nAAA,2021-03-08,x\nBBB,2021-03-10,y\nZZZ,2021-03-10,y"
INDEX = walk(names=["^GSPC"], seed=3)


@pytest.fixture(scope="module")
def example():
    return sample_study("vaccine_day")


@pytest.fixture
def step(example):
    return DataControls(State(example))


@pytest.fixture
def own(step):
    add_prices(step, prices=PRICES, index=INDEX)
    give_events(step, EVENTS)
    return step


def add_prices(step, **tables):
    step.intake.add_price_files([file(t.to_csv(), f"{name}.csv") for name, t in tables.items()])


def give_events(step, text, name="deals.csv", **keep):
    step.intake.give_events(Inspection(File(name, text.encode()), "events"), **keep)


def shown(widget):
    if "ev-hidden" in getattr(widget, "_dom_classes", ()):
        return ""
    own = f"{getattr(widget, 'description', '')} {getattr(widget, 'value', '')}"
    return " ".join([own, *map(shown, getattr(widget, "children", ()))])


def reopened(step):
    return DataControls(ev.load(io.BytesIO(archive.to_bytes(step.state.study))))


def test_own_events_meet_the_examples_prices_only_when_asked(step, example):
    give_events(step, "ticker,date\nmrk,2004-09-30")
    assert (step.state.inputs.lacks, step.state.has_result) == (("prices",), False)
    assert step.state.study.estimates is example.estimates
    assert "Use the example's prices" in shown(step)
    step._its_prices.click()
    assert step.state.study.view.title == "deals"
    assert step.state.study.ar[0].iloc[0] == pytest.approx(-0.2672, abs=1e-4)
    assert not reopened(step).state.inputs.given.are_example


@pytest.mark.parametrize("saved", [False, True])
def test_the_examples_events_meet_own_prices_only_when_asked(step, example, saved):
    step = reopened(step) if saved else step
    before = step.state.study
    add_prices(step, mine=example.data.prices[["AAPL", "KO", "SP500"]].tail(900))
    assert step.state.study is before and step.state.inputs.lacks == ("events",)
    assert "Use the example's events" in shown(step)
    step._its_events.click()
    assert set(step.state.study.events["security"]) == {"AAPL", "KO"}


def test_factors_alone_join_the_current_data(step):
    before = step.state.study
    dates = before.data.returns.index[-1500:]
    factors = 100 * walk(dates, ["Mkt-RF", "SMB", "HML"]).pct_change().assign(RF=0.0001)
    step.intake.add_price_files([file(factors.to_csv(date_format="%Y%m%d"), "ff.csv")])
    pd.testing.assert_frame_equal(step.state.study.ar, before.ar)
    assert step.state.study.view == before.view
    step.state.set(model="ff3")
    assert len(step.state.study.events) == 20


@pytest.mark.parametrize("way", ["file", "series", "without"])
def test_a_missing_index_is_asked_for(step, way):
    state = step.state
    add_prices(step, prices=PRICES.join(walk(names=["DDD"], seed=5)))
    give_events(step, EVENTS)
    assert "2 of 3 events found their prices" in shown(step)
    assert "No market index was recognised" in shown(step)
    assert (state.inputs.settings.model, state.has_result) == ("market", False)
    if way == "file":
        add_prices(step, index=INDEX)
    elif way == "series":
        step._market.value = "DDD"
    else:
        step._go_without.click()
    expected = {"file": ("market", "^GSPC"), "series": ("market", "DDD"), "without": ("mean", None)}
    assert (state.study.settings.model, state.study.settings.market) == expected[way]
    assert (len(state.study.events), state.study.view.by) == (2, "group")


def test_losing_the_index_keeps_the_model_and_the_last_result(own):
    give_events(own, EVENTS + "\nCCC,2021-03-09,x")
    state, before = own.state, own.state.study
    own.intake.remove(state.inputs.given.prices.files[1])
    assert state.study is before and state.inputs.settings.model == "market"
    assert "needs a market index" in state.message


def test_undo_takes_back_each_upload_as_far_as_the_example(own, example):
    state, mine = own.state, own.state.study
    state.undo()
    assert "deals.csv" not in shown(own) and "prices.csv" in shown(own)
    state.undo()
    assert state.inputs.given.are_example and state.study.ar.equals(example.ar)
    state.redo(), state.redo()
    assert state.study.ar.equals(mine.ar) and "deals.csv" in shown(own)


@pytest.mark.parametrize("wrong", ["ticker,date\nCCC,2021-03-09", "ticker,date\nQ,1990-01-02", "?"])
@pytest.mark.parametrize("way", ["undo", "remove"])
def test_a_wrong_upload_never_costs_the_events(own, wrong, way):
    own.state.switch_off([0])
    before = own.state.study
    give_events(own, wrong, "wrong.csv")
    own.state.undo() if way == "undo" else own.intake.remove(own.state.inputs.given.events.latest)
    assert own.state.study.all_events.equals(before.all_events) and not own.state.is_behind
    assert own.state.study.ar.equals(before.ar) and own.state.study.view == before.view


def test_a_reopened_study_can_be_extended(own):
    own.state.switch_off([1])
    own.state.request(title="Mine", model="market_adjusted", window=(-2, 2))
    step = reopened(own)
    give_events(step, "CCC 2021-03-09\nDDD 2021-03-11", "Pasted events", keep=True)
    add_prices(step, more=walk(names=["DDD"], seed=5))
    study = step.state.study
    assert list(study.events["security"]) == ["AAA", "CCC", "DDD"]
    assert (study.view.title, study.view.by, list(study.unticked)) == ("Mine", "group", [1])
    assert (study.settings.model, study.settings.window) == ("market_adjusted", (-2, 2))


def test_an_uploaded_list_can_be_added_instead(own):
    give_events(own, "ticker,date\nCCC,2021-03-09", "more.csv")
    assert "Keep the 3 earlier events too" in shown(own)
    own._keep_events.value = True
    assert list(own.state.study.events["security"]) == ["AAA", "BBB", "CCC"]


def test_all_firms_are_the_same_in_the_app_and_in_python():
    events, data = ev.load_sample("vioxx")
    returns = data.returns[["MRK", "PFE", "SP500"]]
    data = ev.MarketData.from_returns(returns.assign(**{"^FTSE": returns["SP500"] / 2}))
    step = ui.DataControls(ev.event_study(events, data, market="SP500"))
    step.intake.add_on_dates("", "2005-03-08")
    added = step.state.study.all_events["security"][len(events) :]
    assert list(added) == list(ev.events_on("2005-03-08", data)["security"]) == ["MRK", "PFE"]


def test_all_firms_on_a_date_and_one_firm_on_dates(step):
    add_prices(step, prices=PRICES, index=INDEX)
    step.intake.add_on_dates("", "March 8, 2021")
    assert list(step.state.study.events["security"]) == list(PRICES)
    step.intake.add_on_dates("bbb", "2021-03-10, 11 March 2021")
    assert list(step.state.study.events["date"].dt.day) == [8, 8, 8, 10, 11]
    with pytest.raises(ev.InputError, match="could be 4 March 2021 or 3 April 2021"):
        step.intake.add_on_dates("", "03/04/2021")


def test_what_was_read_opens_for_a_question_alone(step):
    add_prices(step, index=INDEX)
    assert step.drawer.content is None
    add_prices(step, **{name: 10 * RETURNS[[name]] for name in RETURNS})
    assert "also for 2 other files" in shown(step)
    files = [file for file in step.state.inputs.given.files if file.problem]
    step.intake.answer(files, "values", "percent")
    assert step.drawer.content is None
    give_events(step, EVENTS)
    assert step.state.study.data.returns["CCC"].std() == pytest.approx(RETURNS["CCC"].std() / 10)


def test_events_dropped_among_the_prices_can_be_moved(step):
    tables = [file(PRICES.join(INDEX).to_csv()), file(EVENTS, "deals.csv")]
    step.intake.add_price_files(tables)
    assert "Read it as events" in shown(step)
    step.desk.review._swap.click()
    assert len(step.state.study.events) == 2


def test_files_that_do_not_fit_together_leave_the_result(own):
    before = own.state.study
    add_prices(own, monthly=walk(pd.date_range("2020-01-01", periods=30, freq="BME"), ["M"]))
    assert "different frequencies" in shown(own)
    assert own.state.study.estimates is before.estimates


def test_a_rule_finds_the_events_of_python(step):
    data = step.state.study.data
    step.intake.use_rule(Rule("fall", 20))
    firms = data.returns.drop(columns=list(data.benchmarks))
    events = step.state.study.all_events
    pd.testing.assert_frame_equal(events[["security", "date"]], ev.events_from_rule(firms < -0.2))
    assert (events["return_pct"] < -20).all()
    with pytest.raises(ev.InputError, match="Choose a smaller threshold"):
        step.intake.use_rule(Rule("rise", 900))


def test_a_rule_passes_over_an_index_unless_there_is_nothing_else():
    prices = ev.load_sample("earnings")[1].prices

    def found(*names):
        data = ev.MarketData.from_prices(prices[list(names)])
        return set(Rule("fall", 8).events(data)["security"])

    assert found("MRK", "SP500") == {"MRK"}
    assert found("SP500") == {"SP500"}


def test_picking_a_sample_clears_the_files_and_can_be_undone(own):
    own._sample.value = "vioxx"
    assert "deals.csv" not in shown(own) and len(own.state.study.events) == 1
    own.state.undo()
    assert "deals.csv" in shown(own) and own._sample.value is None


def test_a_files_name_opens_what_was_read_of_it(step):
    split = pd.concat([PRICES[["BBB"]][:30], PRICES[["BBB"]][30:] / 2])
    add_prices(step, a=PRICES[["AAA"]], b=split)
    step._price_files.children[0].children[0].click()
    assert "unadjusted split" in shown(step.drawer)
