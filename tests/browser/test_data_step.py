"""A student's own study, from the first file to a reopened and extended one."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting
from evwidgets.data.samples.templates import template
from tests.browser.helpers import drop_zone, press
from tests.data.made_up import file
from tests.ui.controls.test_own_markets import EVENTS, HOMES, two_countries

APP = """
import evwidgets as ev
ev.App(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
"""


def payload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def caar(events, data):
    return formatting.effect(ev.event_study(events, data, market="SP500").car((-1, 1)).mean(), True)


def paste(cell, text):
    cell.evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
        }""",
        text,
    )


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_twenty_firms_on_one_date_by_sector_then_saved_mended_and_extended(
    open_page, frontend, tmp_path
):
    firms, sample = ev.load_sample("vaccine_day")
    prices = sample.prices.loc["2019":"2020", [*firms["security"], "SP500"]].to_csv().encode()
    data, events = ev.read_market(file(prices)), firms.assign(date=pd.Timestamp("2020-03-16"))
    page = open_page(APP, frontend=frontend)
    app = page.locator(".ev-app")
    start, headline, sheet = (app.locator(f".ev-{name}") for name in ("start", "headline", "sheet"))

    def cell(label):
        return sheet.get_by_label(label, exact=True)

    expect(app.locator(".ev-mark")).to_have_text("Example")
    press(app, "Start your own study")
    expect(start).to_contain_text("Still missing: the events, prices and market")
    expect(headline).to_be_hidden()
    drop_zone(start, "Your prices").set_input_files(payload("<b>mine.csv", prices))
    expect(start).to_contain_text("Still missing: the events.")
    start.get_by_text("Dates", exact=True).click()
    start.get_by_label("On these dates").fill("2020-03-16")
    press(start, "Add these events")
    expect(headline).to_contain_text(caar(events, data))
    expect(app.locator(".ev-mark")).to_be_hidden()

    press(app.locator(".ev-sidebar"), "Edit events")
    cell("Name of a new column").fill("sector")
    press(sheet, "Add column")
    paste(cell("sector, row 1"), "\r\n".join(firms["sector"]) + "\r\n")
    expect(cell("sector, row 20")).to_have_value(firms["sector"].iloc[-1])
    cell("security, row 1").fill("APPL")
    page.keyboard.press("Enter")
    expect(sheet).to_contain_text("Unknown security: 'APPL'")
    app.locator(".ev-title span").fill("Black Monday")
    page.keyboard.press("Enter")
    app.get_by_role("button", name="5 Sample").click()
    app.get_by_label("Group by").select_option(label="sector")
    for _, group in events.iloc[1:].groupby("sector"):
        expect(headline).to_contain_text(caar(group, data))

    with page.expect_download() as started:
        press(app, "Save")
    started.value.save_as(saved := tmp_path / started.value.suggested_filename)
    assert (saved.name, len(ev.load(saved).events)) == ("black_monday.evstudy", 19)
    press(app, "New")
    expect(app.locator(".ev-title")).to_have_text("My study")
    app.locator(".ev-toolbar input[type=file]").set_input_files(saved)
    expect(app.locator(".ev-title")).to_have_text("Black Monday")

    app.get_by_role("button", name="1 Data").click()
    press(app.locator(".ev-sidebar"), "Edit events")
    press(sheet, "Use AAPL")
    sector = events[events["sector"] == (name := events["sector"].iloc[0])]
    expect(headline).to_contain_text(caar(sector, data))
    press(sheet, "Add a row")
    for text, key in (("MSFT", "Tab"), ("2020-06-11", "Tab"), (name, "Enter")):
        page.keyboard.type(text)
        page.keyboard.press(key)
    added = pd.DataFrame({"security": ["MSFT"], "date": [pd.Timestamp("2020-06-11")]})
    expect(headline).to_contain_text(caar(pd.concat([sector, added]), data))
    expect(app.locator(".ev-counts")).to_contain_text("21 events")

    for _ in range(3):
        page.keyboard.press("Control+z")
    expect(app.locator(".ev-counts")).to_contain_text("20 events")
    expect(cell("security, row 21")).to_have_count(0)
    press(app, "Redo")
    expect(cell("security, row 21")).to_have_value("MSFT")


def test_files_with_questions_give_the_numbers_of_python(open_page, tmp_path):
    page = open_page(APP)
    press(page, "Start your own study")
    step, drawer = page.locator(".ev-step:visible"), page.locator(".ev-drawer")
    headline = page.locator(".ev-headline")

    press(step, "Templates")
    with page.expect_download() as started:
        press(drawer.locator(".ev-template").first, "Excel")
    started.value.save_as(tmp_path / "events.xlsx")
    events, prices = ev.read_events(tmp_path / "events.xlsx"), template("prices_long", "csv")
    data = ev.read_market(file(prices))
    press(drawer, "Close")
    drop_zone(step, "Your events").set_input_files(tmp_path / "events.xlsx")
    expect(step.get_by_role("button", name="Use the example's prices")).to_be_visible()
    press(step, "Edit events")
    press(drawer, "Close")
    drop_zone(step, "Your prices").set_input_files(payload("mine.csv", prices))
    expect(headline).to_contain_text(caar(events, data))
    expect(drawer).to_be_hidden()

    drop_zone(step, "Your prices").set_input_files(payload("report.pdf", b"%PDF-1.4"))
    expect(drawer).to_contain_text("report.pdf is not a table")
    expect(headline).to_contain_text(caar(events, data))
    press(page, "Undo")
    expect(step).not_to_contain_text("report.pdf")

    pasted = "aapl 01/03/2019\nKO 05/06/2019"
    step.get_by_text("Paste", exact=True).click()
    step.get_by_role("textbox").fill(pasted)
    press(step, "Add these events")
    expect(drawer).to_contain_text("whether the day or the month comes first")
    drawer.get_by_label("Dates written").select_option(label="month first: 03 January 2019")
    both = pd.concat([events, ev.read_events(file(pasted), date_order="mdy")])
    expect(page.locator(".ev-counts")).to_contain_text(f"{len(both)} events")
    expect(drawer).to_be_hidden()


def test_two_countries_firms_are_each_given_their_own_market(open_page):
    page = open_page(APP)
    press(page, "Start your own study")
    step, files = page.locator(".ev-step:visible"), two_countries()
    drop_zone(step, "Your events").set_input_files(
        payload("deals.csv", EVENTS.to_csv(index=False).encode())
    )
    drop_zone(step, "Your prices").set_input_files([payload(f.name, f.getvalue()) for f in files])
    press(step, "Give each firm its own market")
    study = ev.event_study(EVENTS.assign(market=[*HOMES] * 2), ev.read_market(files))
    expect(page.locator(".ev-headline")).to_contain_text(
        formatting.effect(study.car().mean(), True)
    )
    expect(step).to_contain_text("Each event's own.")
