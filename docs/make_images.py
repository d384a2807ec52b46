"""Take the manual's screenshots, by walking through it: `python -m docs.make_images`."""

import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser import helpers

FOLDER = Path(__file__).with_name("images")
EVENTS = """\
MRK 2004-09-30
PFE 2004-12-17
LLY 2000-08-09
AAPL 2000-09-29
AMD 2012-10-12
BBY 2014-01-16
"""


def shoot(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)
    page.get_by_text("Opening…").locator("visible=true").wait_for(state="detached")
    page.locator(".ev-stale:visible").first.wait_for(state="detached")
    page.wait_for_timeout(1500)
    page.screenshot(path=FOLDER / f"{name}.png")


def press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).locator("visible=true").first.click()


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        helpers.start_evwidgets(home, "--preheat=0") as server,
        sync_playwright() as playwright,
    ):
        page = helpers.Visit(helpers.launch_chromium(playwright), server).open()
        page.locator(".ev-summary").first.wait_for()
        shoot(page, "overview")
        page.get_by_role("tab", name="Events").click()
        shoot(page, "events")
        page.get_by_role("tab", name="Overview").click()

        press(page, "Start your own study")
        start = page.locator(".ev-start")
        start.get_by_text("Paste", exact=True).click()
        start.locator("textarea").fill(EVENTS)
        shoot(page, "start")
        press(page, "Add these events")
        press(page, "Use the example's prices")
        shoot(page, "result")
        press(page, "Export")
        shoot(page, "export")
        press(page, "Close")

        page.emulate_media(color_scheme="dark")
        page.get_by_role("tab", name="Trust").click()
        shoot(page, "trust")


if __name__ == "__main__":
    main()
