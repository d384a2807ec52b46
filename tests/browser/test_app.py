"""The app as a user drives it. Expected numbers come from the Python interface."""

import re

import pytest
from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.models.registry import MODELS
from evwidgets.core.support import formatting

APP = "import evwidgets as ev\nev.App()"


def caar(study, window=(-1, 1)):
    good = study.events["news"] == "good news"
    return formatting.percent(study.car(window)[good].mean(), sign=True)


def choose_model(page, label):
    page.get_by_label("Normal returns").select_option(label=label)


def drag_days(page, start, end):
    """Across the CAAR plot, which runs from day -20.5 to +20.5."""
    plot = page.locator(".ev-caar .overlay")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    x = [box["x"] + box["width"] * (day + 20.5) / 41 for day in (start, end)]
    page.mouse.move(x[0], box["y"] + 40)
    page.mouse.down()
    page.mouse.move(x[1], box["y"] + 40, steps=4)
    page.mouse.up()


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_model_window_and_selection_update_the_numbers(open_page, earnings, frontend):
    page = open_page(APP, frontend=frontend, size=(1400, 1000))
    headline, summary = page.locator(".ev-headline"), page.locator(".ev-summary")
    expect(headline).to_contain_text(re.compile(r"\+0\.81%\*\*\*.*−0\.65%\*\*\*.*−4\.19%\*\*\*"))
    expect(summary.locator("tbody tr").first).to_contain_text(
        re.compile(r"768.*4\.47.*4\.55.*6\.52.*8\.48\*\*\*†")
    )

    page.get_by_role("button", name="3 Model").click()
    # JupyterLab has its own uses for these keys: "x" would cut the cell.
    for key in ("x", "ArrowDown", "ArrowDown"):
        page.get_by_label("Normal returns").press(key)
    expect(page.get_by_label("Normal returns")).to_have_value("Constant mean")
    study = ev.event_study(earnings.all_events, earnings.data, market="SP500", model="mean")
    expect(headline).to_contain_text(caar(study))

    drag_days(page, -3, 7)
    expect(headline).to_contain_text("days −3 to +7")
    expect(headline).to_contain_text(caar(study, (-3, 7)))
    expect(summary.locator(".ev-marked").first).to_contain_text("−3 to +7")
    drag_days(page, 2, 0)
    expect(headline).to_contain_text(caar(study, (0, 2)))

    page.get_by_role("tab", name="Events").click()
    rows = page.locator(".ev-events .ev-table-body [role=row]")
    rows.and_(page.locator('[data-key="2"]')).get_by_text("PEP").click()
    expect(page.get_by_text("Selected event: PEP, 2003-10-07")).to_be_visible()
    expect(page.locator(".ev-fit")).to_contain_text(
        formatting.percent(study.car((0, 2))[2], sign=True)
    )

    rows.and_(page.locator('[data-key="2"]')).get_by_role("checkbox").click()
    expect(page.get_by_text("1,213 events used, 1 left out")).to_be_visible()
    expect(page.locator(".ev-left-out")).to_contain_text("switched off")
    page.get_by_role("button", name="Switch all back on").click()
    expect(page.get_by_text("1,214 events used, 0 left out")).to_be_visible()

    date = "2003-10-07"
    for chart, mark in ((".ev-histogram", 25), (".ev-paths", 30)):
        page.locator(f"{chart} .curve .line").nth(mark).dispatch_event("click")
        expect(page.get_by_text("Selected event:")).not_to_contain_text(date)
        date = page.get_by_text("Selected event:").inner_text()[-10:]
        expect(rows.and_(page.locator("[aria-selected=true]"))).to_contain_text(date)

    page.get_by_role("tab", name="Diagnostics").click()
    failing = (study.diagnostics()["arch_lm_p"] < 0.05).sum()
    expect(page.locator(".ev-checks tr", has_text="ARCH LM")).to_contain_text(f"{failing} of 1,214")
    expect(page.get_by_text("Volatility of the residuals")).to_be_visible()


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_the_screen_ends_on_the_last_settings(open_page, earnings, frontend):
    page = open_page(APP, frontend=frontend)
    headline = page.locator(".ev-headline")
    fitting = page.get_by_text("Fitting the model")
    page.get_by_role("button", name="3 Model").click()
    choose_model(page, MODELS["garch"].label)
    page.get_by_label("Variance model").select_option(index=2)
    expect(page.locator(".ev-notice progress[value]")).to_be_visible()
    page.locator(".ev-notice").get_by_role("button", name="Cancel").click()
    expect(fitting).to_be_hidden()

    choose_model(page, "Market model")
    choose_model(page, MODELS["garch"].label)
    page.get_by_label("Variance model").select_option(index=2)
    expect(fitting).to_be_visible()
    for label in ("Scholes-Williams", "Raw returns", "Constant mean", "Market-adjusted"):
        choose_model(page, label)
    last = ev.event_study(
        earnings.all_events, earnings.data, market="SP500", model="market_adjusted"
    )
    expect(page.locator(".ev-summary tbody tr").first).to_contain_text(caar(last))
    expect(fitting).to_be_hidden()
    page.wait_for_timeout(1000)
    expect(headline).to_contain_text(caar(last))
    expect(page.get_by_label("Normal returns")).to_have_value("Market-adjusted")


def test_hard_cases_give_a_message_and_leave_the_app_working(open_page):
    code = """
import pandas as pd
import evwidgets as ev
events, data = ev.load_sample("vioxx")
events = pd.concat([events, events.assign(security="FLAT")], ignore_index=True)
data = ev.MarketData.from_prices(data.prices.assign(FLAT=5.0))
ev.App(ev.event_study(events, data, market="SP500"))
"""
    page = open_page(code)
    expect(page.get_by_text("1 event used, 1 left out")).to_be_visible()
    expect(page.locator(".ev-headline")).to_contain_text("MRK, 2004-09-30")
    expect(page.locator(".ev-summary")).to_contain_text("−26.72%")

    start = page.get_by_role("spinbutton", name="Estimation window start")
    start.fill("-5000")
    start.press("Enter")
    expect(page.get_by_role("alert").filter(has_text="No event can be used")).to_contain_text(
        "run off"
    )
    expect(page.locator(".ev-summary")).to_contain_text("−26.72%")
    page.get_by_role("button", name="Go back to it").click()
    expect(start).to_have_value("-270")

    page.get_by_role("tab", name="Events").click()
    expect(page.locator(".ev-left-out")).to_contain_text("constant prices")


# As on a busy computer, anywidget's time for loading a module is up before any has loaded.
TIME_IS_UP = """
const timeout = AbortSignal.timeout.bind(AbortSignal);
AbortSignal.timeout = (ms) => (ms === 2000 ? ((window.late = true), timeout(0)) : timeout(ms));
"""


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_widgets_that_load_late_still_follow_the_study(visit, request, earnings, frontend):
    visitor = visit(request.getfixturevalue(f"{frontend}_server"))
    visitor.page.add_init_script(TIME_IS_UP)
    code = """
from evwidgets import ui
state = ui.State()
ui.Dashboard(ui.DailyTable(state), controls=[ui.ModelControls(state)])
"""
    page = visitor.run_code(code, frontend)
    choose_model(page, "Constant mean")
    study = ev.event_study(earnings.all_events, earnings.data, market="SP500", model="mean")
    day = study.groups("news")["good news"].daily().loc[0]
    row = page.get_by_role("grid", name="Event days").locator('[data-key="0"]')
    expect(row).to_contain_text(formatting.number(day["statistic"], 3))
    assert page.evaluate("window.late"), "anywidget has changed: is keepListening still needed?"
