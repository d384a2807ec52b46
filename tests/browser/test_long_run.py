import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_the_long_run_panel(open_page):
    page = open_page("from evwidgets import ui\nui.LongRun()")

    def shows(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=60_000)

    shows("returned +15.31% and the index +9.38%: a buy-and-hold abnormal return of +5.93%")
    for warning in ("Only survivors", "Too few firms to match in", "1,125 of 1,146 events"):
        shows(warning)
    expect(page.get_by_role("row", name="Buy and hold Plain t")).to_contain_text("6.599")
    expect(page.locator(".ev-chart:visible .curve").first).to_be_attached()

    page.get_by_label("Compare with").select_option("Matched firms")
    shows("and matched firms +9.97%")
    page.get_by_text("Control firms", exact=True).click()
    expect(page.get_by_role("row", name="Past return")).to_be_visible()
    shows("First control")

    page.get_by_text("Calendar time", exact=True).click()
    shows("the abnormal return is +0.52% a month")
    expect(page.get_by_role("row", name="Three factors (built-in, US)")).to_contain_text("0.46%")
    page.get_by_label("Factors").select_option("Four factors")
    expect(page.locator(".ev-status")).to_contain_text("Add Kenneth French's 'Momentum Factor'")
    page.get_by_label("Factors").select_option("Automatic")

    page.get_by_role("button", name="More options").click()
    page.get_by_label("Further methods").select_option("RATS")
    shows("By RATS the alphas of 12 months sum to")

    page.get_by_text("Buy and hold", exact=True).first.click()
    page.get_by_label("Group").select_option("bad news")
    page.get_by_label("Horizon").select_option("36 months")
    page.get_by_label("Drop overlaps").check()
    shows("events over 36 months, against matched firms")
    expect(page.get_by_text("Horizons overlap:")).to_have_count(0)
