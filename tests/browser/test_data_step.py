import pytest
from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting
from evwidgets.data.samples.templates import template
from tests.data.made_up import file

APP = """
import evwidgets as ev
ev.App(ev.event_study(*ev.load_sample("vaccine_day"), market="SP500"))
"""


def payload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def caar(events, data):
    return formatting.effect(ev.event_study(events, data, market="SP500").car((-1, 1)).mean(), True)


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_own_files_give_the_numbers_of_python(open_page, frontend, tmp_path):
    page = open_page(APP, frontend=frontend)
    page.get_by_role("button", name="1 Data").click()
    step, drawer = page.locator(".ev-step:visible"), page.locator(".ev-drawer")
    headline, uploads = page.locator(".ev-headline"), step.locator("input[type=file]")

    step.get_by_role("button", name="Templates").click()
    with page.expect_download() as started:
        drawer.get_by_role("button", name="Excel").first.click()
    started.value.save_as(tmp_path / "events.xlsx")
    events = ev.read_events(tmp_path / "events.xlsx")
    prices = template("prices_long", "csv")
    data = ev.read_market(file(prices))

    uploads.first.set_input_files(payload("<b>mine.csv", prices))
    expect(step).to_contain_text("Now add your events")
    expect(drawer).to_contain_text("5 series on 544 daily dates")
    expect(step.get_by_role("button", name="<b>mine.csv")).to_be_visible()
    uploads.last.set_input_files(tmp_path / "events.xlsx")
    expect(step).to_contain_text(f"{len(events)} of {len(events)} events found their prices")
    expect(headline).to_contain_text(caar(events, data))

    uploads.first.set_input_files(payload("report.pdf", b"%PDF-1.4"))
    expect(drawer).to_contain_text("report.pdf is not a table")
    expect(headline).to_contain_text(caar(events, data))
    drawer.get_by_role("button", name="Remove this file").click()
    expect(step).not_to_contain_text("report.pdf")

    pasted = "aapl 01/03/2019\nKO 05/06/2019\nMSFTT 05/06/2019"
    step.get_by_text("Paste", exact=True).click()
    step.get_by_role("textbox").fill(pasted)
    step.get_by_role("button", name="Use these events").click()
    expect(drawer).to_contain_text("whether the day or the month comes first")
    drawer.get_by_label("Dates written").select_option(label="month first: 03 January 2019")
    expect(drawer).to_contain_text("nearest: MSFT")
    expect(headline).to_contain_text(caar(ev.read_events(file(pasted), date_order="mdy"), data))
    drawer.get_by_label("Dates written").select_option(label="day first")
    expect(headline).to_contain_text(caar(ev.read_events(file(pasted), date_order="dmy"), data))
