"""A file's questions are answered on the page."""

from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting
from tests.browser.helpers import drop_zone
from tests.data.made_up import file, workbook

APP = """
import evwidgets as ev
ev.App(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
"""
HEADER = ["Date Announced", "Acquiror Ticker", "Target Ticker"]


def test_sheets_and_the_party_to_a_deal(open_page):
    book = workbook(
        Cash=[HEADER, ["2019-03-04", "KO", "PEP"], ["2019-06-04", "PFE", "MRK"]],
        Stock=[HEADER, ["2019-09-04", "JPM", "BAC"]],
    )
    prices = ev.load_sample("vioxx")[1].prices.loc["2018":"2019"].to_csv().encode()
    events = ev.read_events(book, sheet="*", security_column="both")
    study = ev.event_study(events, ev.read_market(file(prices)), market="SP500")

    def upload(field, name, content):
        field.set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})

    page = open_page(APP)
    review, start = page.locator(".ev-review"), page.locator(".ev-start")
    page.get_by_role("button", name="Start your own study").click()
    expect(start).to_contain_text("Still missing")
    upload(drop_zone(start, "Your events"), book.name, book.getvalue())
    review.get_by_label("Sheets").select_option(label="all of them")
    expect(review).to_contain_text("Is the acquirer or the target to be studied?")
    review.get_by_label("Securities in").select_option(label="both, with a row for each")
    expect(review).to_be_hidden()
    start.get_by_role("button", name=book.name).first.click()
    review.get_by_role("button", name="Show how it was read").click()
    expect(review.get_by_text("each deal is two events")).to_be_visible()
    upload(drop_zone(start, "Your prices"), "prices.csv", prices)
    caar = formatting.effect(study.car((-1, 1)).mean(), True)
    expect(page.locator(".ev-headline")).to_contain_text(caar)
