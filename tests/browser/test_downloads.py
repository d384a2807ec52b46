"""From tickers to a result, with the stand-in that the page's own notebook sets up."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting
from tests.browser.helpers import press
from tests.stand_in import CONTACT

APP = """
import sys, time
sys.path.insert(0, {root!r})
from tests.stand_in import in_this_kernel
services = in_this_kernel({folder!r})
{more}
import evwidgets as ev
ev.App(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
"""


def caar(study):
    return formatting.effect(study.car((-1, 1)).mean(), True)


@pytest.fixture
def start(open_page, tmp_path):
    def opened(more):
        root, folder = str(Path(__file__).parents[2]), str(tmp_path / "kernel")
        app = open_page(APP.format(root=root, folder=folder, more=more)).locator(".ev-app")
        press(app, "Start your own study")
        return app, app.locator(".ev-start")

    return opened


def test_the_tesla_study_from_its_ticker_alone(start, services, external):
    replies = external.resolve() / "replies"
    services.add_recorded(replies)
    events = ev.download_events("TSLA", start="2015-01-01", contact=CONTACT)
    study = ev.event_study(events, ev.download_market(events))
    app, checklist = start(f"services.add_recorded({str(replies)!r})")
    checklist.get_by_text("Find", exact=True).click()
    checklist.get_by_label("Tickers").fill("TSLA")
    checklist.get_by_label("From", exact=True).fill("2015-01-01")
    checklist.get_by_label("Your name and e-mail address").fill(CONTACT)
    press(checklist, "Find events and prices")
    expect(app.locator(".ev-counts")).to_contain_text("66 events used")
    expect(app.locator(".ev-headline")).to_contain_text(caar(study))

    press(app.locator(".ev-sidebar"), "Check the filings")
    filings = app.get_by_role("grid", name="Filings")
    expect(filings.get_by_role("link").first).to_have_attribute("href", events["filing"][0])
    filings.get_by_role("checkbox").first.uncheck()
    expect(app.locator(".ev-counts")).to_contain_text("65 events used")

    press(app.locator(".ev-drawer"), "Close")
    app.get_by_role("tab", name="Events").click()
    table = app.locator(".ev-events")
    table.get_by_role("searchbox").fill("2019-10-23")
    expect(table).to_contain_text("17.48%")


def test_pasted_tickers_with_cancel_a_guess_factors_and_undo(start, tmp_path):
    go = tmp_path / "go"
    wait = f"""
def slow(body):
    while not __import__("os").path.exists({str(go)!r}):
        time.sleep(0.05)
    return 200, body
services.faults["chart/RF"] = slow
"""
    app, checklist = start(wait)
    checklist.get_by_text("Paste", exact=True).click()
    lines = "RF, 2020-03-16\nAlder, 2020-04-15\nEIC.DE, 2020-05-18\nGONE, 2020-05-18"
    checklist.get_by_label("A security and a date on each line").fill(lines)
    press(checklist, "Add and download prices")
    expect(checklist.get_by_text("Downloading")).to_be_visible()
    press(checklist, "Cancel")
    expect(checklist.get_by_text("Downloading")).to_be_hidden()
    go.touch()
    press(checklist, "Add and download prices")
    expect(app.locator(".ev-counts")).to_contain_text("3 events used, 1 left out")
    drawer = app.locator(".ev-drawer")
    expect(drawer).to_contain_text("GONE was not downloaded: it is unknown")
    press(drawer, "These are the right firms")
    expect(drawer.get_by_text("These are the right firms")).to_be_hidden()
    press(drawer, "Close")

    sidebar = app.locator(".ev-sidebar")
    sidebar.get_by_role("button", name="3 Model").click()
    sidebar.get_by_label("Normal returns").select_option(label="Fama-French 3 factors")
    press(sidebar, "Download the factors")
    expect(sidebar.get_by_text("Factors for")).to_be_hidden()
    expect(app.get_by_text("which the data lack")).to_be_hidden()
    press(app, "Undo")
    expect(sidebar.get_by_text("Download the factors")).to_be_visible()
