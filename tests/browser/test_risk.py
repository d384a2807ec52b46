import pytest
from playwright.sync_api import expect

import evwidgets as ev

pytestmark = pytest.mark.browser

PANELS = """
import evwidgets as ev
from evwidgets import ui
vaccine = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")
display(ui.RiskChange(vaccine), ui.EventDate())
"""


def test_risk_breaks_and_the_event_date(open_page):
    page = open_page(PANELS)

    def shows(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=90_000)

    shows(ev.risk_change(ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")).finding)
    expect(page.get_by_role("row", name="Beta")).to_contain_text("−0.238")
    page.get_by_label("Days after").fill("2000")
    page.keyboard.press("Enter")
    shows("No event has enough data both before and after")
    page.get_by_label("Days after").fill("100")
    page.keyboard.press("Enter")
    shows("After: days +21 to +120.")

    shows("In 1,722 returns of SP500, plain ICSS finds 13 breaks and the two-pass method 0.")
    expect(page.get_by_role("row", name="1992-04-29")).to_contain_text("2.18%")
    page.get_by_label("Returns").select_option("Daily")
    shows("Plain ICSS: 45 breaks")
    shows("Two-pass method: 7 breaks")
    page.get_by_label("Series").select_option("MRK")
    shows("In 8,312 returns of MRK")

    shows("most likely on day 0, with a probability of 86%")
    expect(page.get_by_role("row", name="Corrado's weighted mean")).to_contain_text("−0.386")
    page.get_by_label("Group").last.select_option("bad news")
    shows("Tests on 122 events")
