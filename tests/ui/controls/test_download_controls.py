import ipywidgets as w
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.ui.controls.data import DataControls
from evwidgets.ui.controls.data_inputs import Ways
from evwidgets.ui.controls.model import ModelControls
from evwidgets.ui.state import State
from evwidgets.ui.widgets import DataTable
from tests.stand_in import CONTACT, prices_of


def shown(widget):
    if "ev-hidden" not in widget._dom_classes:
        yield widget
        for child in getattr(widget, "children", ()):
            yield from shown(child)


def control(page, label):
    return next(each for each in shown(page) if getattr(each, "description", "") == label)


def text_of(page):
    return " ".join(
        each.value if isinstance(each, w.HTML) else getattr(each, "description", "")
        for each in shown(page)
    )


def pick(page, way):
    choices = (each.choice for each in shown(page) if isinstance(each, Ways))
    next(each for each in choices if way in dict(each.options)).value = way


def table_of(page):
    table = next(each for each in shown(page) if isinstance(each, DataTable))
    return table, {column["name"]: column for column in table._content["columns"]}


def paste(page, text):
    pick(page, "Paste")
    control(page, "A security and a date on each line").value = text
    control(page, "Add and download prices").click()


@pytest.fixture
def page(services, earnings):
    return DataControls(State(earnings))


def test_one_button_from_pasted_tickers_to_a_study_and_one_undo_back(page, services, earnings):
    state = page.state
    pick(page, "Find"), pick(page, "Download")
    assert not services.requests and "personal use" in text_of(page)
    paste(page, "ALD 2020-03-16\nEIC.DE 2020-03-17")
    assert len(state.study.events) == 2 and not state.message and not state.is_behind
    assert state.study.settings.market is None
    assert control(page, "A security and a date on each line").value == ""

    control(page, "What was downloaded").click()
    assert table_of(page)[1]["Index"]["values"] == ["^GSPC", "^GDAXI"]
    control(page, "Index").value = "^GDAXI"
    control(page, "Change").click()
    assert state.study.settings.market == "^GDAXI"
    state.undo()
    assert table_of(page)[1]["Index"]["values"] == ["^GSPC", "^GDAXI"]
    services.requests.clear()
    state.undo()
    assert state.study.data is earnings.data and "What was downloaded" not in text_of(page)
    state.redo()
    assert len(state.study.events) == 2 and not services.requests


def test_a_guess_is_shown_for_confirmation_and_a_failure_is_tried_again(page, services):
    services.faults["chart/RF"] = (429, b"")
    paste(page, "Alder, 2020-03-16\nRF, 2020-03-16")
    said = text_of(page)
    assert "Also found: ALDW" in said and "rate limit" in said
    assert table_of(page)[1]["Name"]["values"] == ["Alder Inc.", ""]
    control(page, "These are the right firms").click()
    assert page.state.inputs.events["security"].tolist() == ["ALD", "RF"]
    assert not any("matched" in each for each in page.state.study.cautions)
    services.faults, services.requests = {}, []
    control(page, "Try the missing ones again").click()
    assert len(page.state.study.events) == 2 and not services.asked("chart/ALD")


def test_a_failure_stands_by_its_button_and_loses_nothing(page, earnings):
    paste(page, "GONE 2020-03-16")
    assert "GONE: it is unknown" in text_of(page) and page.state.study.data is earnings.data
    assert control(page, "A security and a date on each line").value == "GONE 2020-03-16"


def test_filings_have_links_and_ticks_and_stay_with_their_visitor(page, earnings):
    pick(page, "Find")
    control(page, "Tickers").value, control(page, "From").value = "ald", "2019"
    control(page, "Find events and prices").click()
    assert "requires a contact" in text_of(page)
    control(page, "Your name and e-mail address").value = CONTACT
    control(page, "Find events and prices").click()
    assert len(page.state.study.events) == 5 and page.state.study.view.title == "Results: ALD"
    control(page, "Check the filings").click()
    table, columns = table_of(page)
    assert all(link.startswith("https://www.sec.gov/") for link in columns["Filing"]["links"])
    table.switched_off = [1]
    assert len(page.state.study.events) == 4

    other = DataControls(State(earnings))
    pick(other, "Find")
    assert not control(other, "Your name and e-mail address").value and "ALD" not in text_of(other)
    table.show(pd.DataFrame({"filing": ["javascript:alert(1)", "https://www.sec.gov.invalid/"]}))
    assert table._content["columns"][0]["links"] == [None, None]


@pytest.mark.parametrize(("ticker", "file"), [("ALD", "F-F_Research"), ("EIC.DE", "Europe_3")])
def test_a_factor_model_offers_its_factors(page, services, ticker, file):
    paste(page, f"{ticker} 2020-03-16")
    state, model = page.state, ModelControls(page.state)
    assert "Download the factors" not in text_of(model)
    state.request(model="ff3")
    assert not services.asked(".zip")
    control(model, "Download the factors").click()
    assert services.asked(file) and "beta_SMB" in state.study.events and not state.message
    assert bool(services.asked("EURUSD")) == (ticker == "EIC.DE")
    assert "Download the factors" not in text_of(model)


def test_own_prices_get_regional_factors_only_if_they_are_in_dollars(services):
    data = ev.MarketData.from_prices(pd.DataFrame({n: prices_of(n) for n in ("ALD", "^GSPC")}))
    events = pd.DataFrame({"security": ["ALD"], "date": ["2020-03-16"]})
    model = ModelControls(State(ev.event_study(events, data, market="^GSPC")))
    model.state.request(model="ff5")
    control(model, "Factors for").value = "Europe"
    control(model, "Download the factors").click()
    assert "currency of your prices" in text_of(model) and not services.requests
    control(model, "My prices are in US dollars").value = True
    control(model, "Download the factors").click()
    assert "beta_RMW" in model.state.study.events


def test_an_open_server_offers_nothing_and_says_why(services, monkeypatch, earnings):
    monkeypatch.setenv("EVWIDGETS_DOWNLOADS", "0")
    page = DataControls(State(earnings))
    pick(page, "Paste")
    ways = {way for each in shown(page) if isinstance(each, Ways) for way, _ in each.choice.options}
    assert not ways & {"Find", "Download"} and "Add and download" not in text_of(page)
    assert "Downloads are off" in text_of(page)
