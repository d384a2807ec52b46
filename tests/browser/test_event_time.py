"""Last week's news, and a second list of dates."""

from playwright.sync_api import expect

from tests.browser.helpers import drop_zone, press
from tests.browser.test_data_step import APP, payload
from tests.core import markets

PRICES = markets.prices(markets.returns(days=400)).rename(columns={"M": "INDEX"})


def test_last_weeks_news_is_kept_and_other_news_leaves_an_event_out(open_page):
    events = markets.events(PRICES, ("S0", 300), ("S1", 340), ("S2", 396))
    page = open_page(APP)
    app = page.locator(".ev-app")
    press(app, "Start your own study")
    start = app.locator(".ev-start")
    prices = PRICES.to_csv(index_label="date").encode()
    drop_zone(start, "Your prices").set_input_files(payload("prices.csv", prices))
    expect(start).to_contain_text("Still missing: the events.")
    listed = events.to_csv(index=False).encode()
    drop_zone(start, "Your events").set_input_files(payload("events.csv", listed))
    expect(app).to_contain_text("3 events used")
    expect(app).to_contain_text("The windows of 1 event run off the data")

    step = app.locator(".ev-section.ev-open")
    expect(step).to_contain_text("Your events")
    app.get_by_role("button", name="2 Windows").click()
    expect(step).to_contain_text("Windows")
    press(step, "More options")
    news = payload("news.csv", events[:1].to_csv(index=False).encode())
    drop_zone(step, "news").set_input_files(news)
    expect(app).to_contain_text("2 events used")
    press(step, "Remove the other news (1 date)")
    expect(app).to_contain_text("3 events used")
