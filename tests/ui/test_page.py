"""Messages beside their controls, the Overview's measures, and the page of one event."""

import re

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import ui
from evwidgets.core.support import formatting
from evwidgets.ui import glossary
from evwidgets.ui.attention import Alert
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels.overview.window_list import typed_window
from evwidgets.ui.shell.notice import Notice
from evwidgets.ui.widgets import DataTable
from tests.ui.test_app import control, descendants, html_of


@pytest.fixture(scope="module")
def deals():
    """Twelve deals of two firms each, in data with volume and market values."""
    random, days = np.random.default_rng(3), pd.bdate_range("2019-01-01", periods=420)
    firms = [f"F{number}" for number in range(24)]
    returns = pd.DataFrame(random.normal(0, 0.01, (420, 25)), days, [*firms, "M"])
    sizes = pd.DataFrame(np.tile(np.arange(11.0, 35), (420, 1)), days, firms)
    volume = pd.DataFrame(random.lognormal(8, 0.3, (420, 24)), days, firms)
    data = ev.MarketData.from_returns(returns, market_value=sizes, volume=volume)
    rows = 150 + 20 * (np.arange(24) // 2)
    events = pd.DataFrame({"security": firms, "date": days[rows], "completed": days[rows + 3]})
    events = events.assign(deal=np.arange(24) // 2, side=["buyer", "target"] * 12, p=1234567)
    return ev.event_study(events, data, market="M", estimation=(-105, -6), window=(-5, 5))


def visible(widget):
    if "ev-hidden" not in widget._dom_classes:
        yield widget
        for child in getattr(widget, "children", ()):
            yield from visible(child)


def words_on(widget):
    markup = (each.value for each in visible(widget) if isinstance(getattr(each, "value", 0), str))
    return re.sub(r"<[^>]*>", "", " ".join(markup))


def holder_of_alert(app):
    boxes = (each for each in descendants(app) if hasattr(each, "children"))
    (holder,) = (box for box in boxes if any(isinstance(child, Alert) for child in box.children))
    return holder


def headings(table):
    return [column["name"] for column in table.get_state()["_content"]["columns"]]


def test_a_message_stands_beside_its_control_until_that_is_out_of_sight(deals):
    app = ev.App(deals)
    box = control(app, "Add a window")
    box.value = "-30,30"
    assert box in descendants(holder_of_alert(app))
    app.tabs.choice.value = "Events"
    assert isinstance(holder_of_alert(app), Notice)
    control(app, "Test to").value = 9
    assert holder_of_alert(app) is app.sidebar.steps["Windows"]
    app.sidebar.toggle("Model")
    assert isinstance(holder_of_alert(app), Notice)
    app.state.request(level=0.01)
    assert not any(isinstance(each, Alert) for each in descendants(app))
    app.state.request(test_window=(0, 99))
    assert isinstance(holder_of_alert(app), Notice)


@pytest.mark.parametrize(
    ("estimation", "moved"),
    [
        ((-105, -6), ((-108, -9),)),
        ((-105, -20), ((-105, -20),)),
        (((-60, -6), (6, 20)), ((-63, -9), (8, 22))),
    ],
)
def test_widening_the_event_window_moves_the_estimation_out_of_its_way(deals, estimation, moved):
    table = ui.SummaryTable(deals)
    table.state.set(estimation=estimation)
    control(table, "Add a window").value = "-8, 7"
    control(table, "Widen the event window to −8 to +7").click()
    study = table.state.study
    assert (study.settings.window, study.settings.spans) == ((-8, 7), moved)
    assert formatting.percent(study.car((-8, 7)).mean(), sign=True) in words_on(table)
    assert control(table, "Add a window").value == table.state.message == ""


@pytest.mark.parametrize(
    ("typed", "window"),
    [
        ("-1, Completed", (-1, "completed")),
        ("(−1 to completed)", (-1, "completed")),
        ("vote to close, 5", None),
        ("3", (3, 3)),
        ("1.5, 2", None),
        ("1 2 3", None),
        ("nan, inf", None),
        ("", None),
    ],
)
def test_typed_windows(typed, window):
    assert typed_window(typed, ["completed", 7]) == window


def test_each_measure_is_one_choice_away_and_stays_in_the_study(deals):
    tab = ui.OverviewTab(deals)
    control(tab, "Test up to each event's own date").value = "completed"
    assert formatting.percent(deals.car((-1, 3)).mean(), sign=True) in words_on(tab)
    control(tab, "Weight events by market value").value = True
    weighted = np.average(deals.car(), weights=np.arange(11, 35))
    assert formatting.percent(weighted, sign=True) in words_on(tab)
    kinds = {
        "Volatility": "volatility",
        "Buy-and-hold": "buy_and_hold",
        "Gains in money": "gains",
        "Deals combined": "deals",
    }
    for name, kind in kinds.items():
        tab.choice.value = name
        assert tab.pages[name].result.finding == ev.other_measure(deals, kind).finding
    tab.choice.value = "Buy-and-hold"
    tab.pages["Buy-and-hold"].window.value = (-1, "completed")
    assert formatting.percent(deals.bhar((-1, 3)).mean(), sign=True) in words_on(tab)
    assert len(tab.state.analyses) == 4
    tab.choice.value = "Volume"
    assert tab.state.study.settings.measure == "volume" and "log turnover" in words_on(tab)
    tab.state.undo()
    assert tab.choice.value == "Returns" and "log turnover" not in words_on(tab)


def test_measures_that_the_data_do_not_allow_are_not_offered():
    tab = ui.OverviewTab(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
    assert [name for name, _ in tab.choice.options] == ["Returns", "Volatility", "Buy-and-hold"]


def test_tables_have_an_all_row_the_median_and_the_users_own_columns(deals):
    app = ev.App(deals.with_view(by="side"))
    cells = (formatting.percent(c, sign=True) for c in (deals.car().mean(), deals.car().median()))
    assert "All events24" + "".join(cells) in words_on(app)
    daily = next(each for each in descendants(app) if isinstance(each, ui.DailyTable))
    control(daily, "Group").value = None
    aar = daily.table.get_state()["_content"]["columns"][2]["values"]
    np.testing.assert_allclose(np.frombuffer(aar), deals.ar.mean())
    events = ui.EventTable(app.state)
    assert headings(events.table) == [
        *("Security", "Date", "side", "CAR", "t", "p", "AR −1", "AR 0", "AR +1"),
        *("completed", "deal", "p (yours)"),
    ]
    for name in {*headings(daily.table), *headings(events.table)[3:9]} - {"Day"}:
        assert glossary.meaning(name), name
    summary = next(each for each in descendants(app) if isinstance(each, ui.SummaryTable))
    assert re.findall(r"<th [^>]*>([^<]+)", html_of(summary)) == ["Group"]  # the rest have help


def test_one_event_gets_a_page_about_that_firm():
    app = ev.App(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
    for tab in ("Overview", "Events", "Diagnostics"):
        app.tabs.choice.value = tab
        said = words_on(app.headline) + words_on(app.tabs)
        assert "MRK, 2004-09-30" in said and "−26.68%" in said
        assert not re.search(r"[Aa]verage|AAR|–|1 of 1", said)
    app.tabs.choice.value = "Overview"
    (table,) = (each for each in visible(app) if isinstance(each, DataTable))
    assert headings(table)[:5] == ["Day", "Date", "Actual", "Expected", "AR"]


def test_cautions_stand_once_wherever_the_number_does(deals):
    few = deals.without(range(3, 24))
    caution = few.cautions[0]
    app, alone, state = ev.App(few), ui.CaarPlot(few), ui.State(few)
    alone._repr_mimebundle_()
    for shown in (app, alone, ui.Dashboard(ui.CaarPlot(state), ui.SummaryTable(state))):
        assert words_on(shown).count(caution) == 1
    assert "1 caution" in words_on(app.headline) and "*" not in words_on(app.headline)
    app.state.switch_off([])
    assert "caution" not in words_on(app.headline)


def test_the_plot_follows_a_change_before_the_tables_and_the_advice_last(deals, monkeypatch):
    app, order, refresh = ev.App(deals), [], Panel.refresh
    monkeypatch.setattr(Panel, "refresh", lambda p: order.append(type(p).__name__) or refresh(p))
    app.state.request(model="mean")
    assert order.index("CaarPlot") < order.index("SummaryTable") and order[-1] == "TopFinding"


def test_a_chart_of_simulated_data_says_so_on_the_page_and_in_its_file():
    panel = ui.CarPaths(ev.event_study(*ev.load_sample("simulated"), market="SIM_INDEX"))
    assert "(simulated data)" in panel.chart._head.value
    assert b"(simulated data)" in panel.chart._printed("svg")[1]
