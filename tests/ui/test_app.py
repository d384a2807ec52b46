"""The widgets without a browser. Outside a kernel all work runs at once, and errors are raised."""

import ipywidgets as w
import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import ui
from evwidgets.core.models.registry import MODELS
from evwidgets.ui.chart import Chart
from evwidgets.ui.controls.sidebar import STEPS
from evwidgets.ui.marks import BLUE, ORANGE, Band, Bars, Dots, Line
from evwidgets.ui.panel import Panel
from evwidgets.ui.parts import stylesheet
from evwidgets.ui.state import State

BASIC_TABS = ["Overview", "Events", "Diagnostics"]


def descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


def html_of(widget):
    parts = (each.value for each in descendants(widget) if isinstance(each, w.HTML))
    return "".join(part for part in parts if not part.startswith("<style>"))


def control(app, label):
    return next(each for each in descendants(app) if getattr(each, "description", "") == label)


def open_everything(app):
    for tab in BASIC_TABS:
        app.tabs.choice.value = tab
    for step in STEPS:
        app.sidebar.toggle(step)
    return app


@pytest.fixture(scope="module")
def few():
    events, data = ev.load_sample("earnings")
    return ev.event_study(events.tail(30), data, market="SP500").with_view(by="news")


def test_it_opens_on_the_earnings_sample():
    app = ev.App()
    assert len(app.study.events) == 1214
    assert all(caar in html_of(app) for caar in ("+0.81%", "−0.65%", "−4.19%"))


def test_a_hidden_tab_computes_nothing_and_catches_up(few, monkeypatch):
    app = ev.App(few)
    app.tabs.choice.value = "Diagnostics"
    app.tabs.choice.value = "Events"
    refreshed, refresh = [], Panel.refresh
    monkeypatch.setattr(
        Panel, "refresh", lambda p: refreshed.append(type(p).__name__) or refresh(p)
    )
    app.state.request(model="mean")
    assert "EventTable" in refreshed
    assert not {"CaarPlot", "DiagnosticsSummary"} & set(refreshed)
    app.tabs.choice.value = "Overview"
    assert "CaarPlot" in refreshed
    refreshed.clear()
    app.state.request(test_window=(0, 3))
    assert "SummaryTable" in refreshed
    assert not {"CaarPlot", "DailyTable"} & set(refreshed)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_gives_a_result_or_says_what_it_needs(few, model):
    app = open_everything(ev.App(few))
    control(app, "Normal returns").value = model
    for tab in BASIC_TABS:
        app.tabs.choice.value = tab
    if app.state.message:
        assert any(remedy in app.state.message for remedy in ("Add ", "add ", "Upload", "upload"))
        assert app.study.settings.model == "market"
    else:
        assert app.study.settings.model == model


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "raw", "estimation": None, "window": (0, 0)},
        {"estimation": ((-60, -11), (11, 60)), "window": (-5, 5), "missing": "keep"},
        {"estimation": (-8, -3), "window": (-2, 2), "returns": "difference"},
    ],
)
@pytest.mark.parametrize("count", [1, 5])
def test_unusual_studies_show_in_every_tab(few, settings, count):
    prices = few.data.prices.copy()
    prices.loc["2021-10-20", "JNJ"] = np.nan
    events = pd.DataFrame(
        {"security": ["JNJ", "KO", "PG", "HD", "GE"][-count:], "date": "2021-10-19"}
    )
    study = ev.event_study(events, ev.MarketData.from_prices(prices), market="SP500", **settings)
    app = open_everything(ev.App(study))
    assert app.state.message == ""
    assert "Selected event" in html_of(app)
    assert "nan" not in html_of(app).lower().replace("finance", "")


def test_users_text_stays_text(few):
    markup = "<img src=x>"
    events = few.all_events.assign(**{markup: markup}).replace({"security": {"AAPL": markup}})
    data = ev.MarketData.from_prices(few.data.prices.rename(columns={"AAPL": markup}))
    study = ev.event_study(events, data, market="SP500").with_view(by=markup, title=markup)
    app = open_everything(ev.App(study))
    app.state.selected = int(np.argmax(events["security"] == markup))
    app.tabs.choice.value = "Events"
    assert markup not in html_of(app)
    assert "&lt;img src=x&gt;" in html_of(app)


def test_windows_can_be_added_and_bins_cut(few):
    app = open_everything(ev.App(few))
    control(app, "Add a window").value = "−2 to +3"
    assert (-2, 3) in app.study.view.windows
    control(app, "Add a window").value = "soon"
    assert "no window" in app.state.message
    control(app, "Group by").value = "surprise_pct"
    control(app, "Or cut at").value = "2.5"
    assert list(app.study.groups("surprise_pct", bins=app.study.view.bins)) == [
        "up to 2.5",
        "above 2.5",
    ]


def test_panels_that_share_a_state_are_linked(few):
    state = State(few)
    table, detail = ui.EventTable(state), ui.EventDetail(state)
    table.table.selected = 7
    assert f"{few.all_events['date'].iloc[7]:%Y-%m-%d}" in html_of(detail)
    table.table.switched_off = [7]
    assert len(state.study.events) == 29
    assert "(switched off)" in html_of(detail)


def test_bars_of_one_colour_are_one_curve_unless_they_can_be_clicked():
    chart, bars = Chart(), {"x": [1, 2, 3], "y": [5, -1, 2], "width": 1}
    chart.draw(Bars(**bars, colour=[BLUE, ORANGE, BLUE]))
    (mark,) = chart.figure.marks
    assert mark.fill_colors == ["var(--ev-c0)", "var(--ev-c1)"]
    np.testing.assert_equal(mark.x[0], [0.5, 0.5, 1.5, 1.5, 2.5, 2.5, 2.5, 3.5, 3.5])
    np.testing.assert_equal(mark.y[0], [0, 5, 5, 0, np.nan, 0, 2, 2, 0])
    np.testing.assert_equal(mark.y[1], [0, -1, -1, 0, np.nan, 0, -1, -1, 0])
    chart.draw(Bars(**bars, on_click=print))
    np.testing.assert_equal(mark.y[:, 1], bars["y"])


def test_a_part_of_the_app_has_no_styles_of_its_own():
    def copies(widget):
        return (widget is stylesheet()) + sum(map(copies, getattr(widget, "children", ())))

    app = ev.App(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
    app.tabs.choice.value = "Trust"
    assert (copies(app), copies(ui.Dashboard(ui.CaarPlot(app.state)))) == (1, 1)


def test_a_chart_reuses_its_marks_and_reports_clicks_past_gaps():
    clicked, chart = [], Chart()
    chart.draw(Band([0, 1], [0, 0], [1, np.inf]), Line([0, 1], [1, 2]), Dots([0], [0]))
    marks = list(chart.figure.marks)
    chart.draw(Line([0, 1], [3, 4]), Dots([0, 1, 2], [np.nan, 1, 2], on_click=clicked.append))
    assert list(chart.figure.marks) == marks
    assert [mark.visible for mark in marks] == [False, True, True]
    marks[2]._handle_custom_msgs(None, {"event": "element_click", "data": {"index": 0}})
    assert clicked == [1]


def test_the_summary_table_can_show_pvalues():
    study = ev.event_study(*ev.load_sample("vioxx"), market="SP500")
    study = study.with_view(tests=["sample_quantile", "bmp"], test_window=(0, 0), windows=[])
    shown = ui.SummaryTable(study, pvalues=True)._grids[0].value
    assert f"<td>{2 / 251:.3f}<" in shown and "BMP" not in shown


def test_date_ticks_fall_on_the_start_of_what_they_name():
    chart = Chart(dates=True)
    chart.draw(Line(np.array(["1990-06-15", "2022-12-28"], "M8[D]"), [0, 1]))
    ticks = chart.figure.axes[0].tick_labels
    named = {text: str(np.datetime64(int(value), "ms"))[:10] for value, text in ticks.items()}
    assert named == {year: f"{year}-01-01" for year in ("2000", "2010", "2020")}


def test_a_dashboard_without_controls_shows_why_a_change_failed(few):
    state = State(few)
    dashboard = ui.Dashboard([ui.CaarPlot(state), ui.SummaryTable(state)])
    control(dashboard, "Add a window").value = "0, 99"
    assert html_of(dashboard).count("is not inside the event window") == 1
