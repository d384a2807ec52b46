"""Seconds from a change of control to the repainted page, in Chromium under Voilà."""

import statistics
import sys
import tempfile
from pathlib import Path

from harness import report
from playwright.sync_api import Page, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser import helpers

EARNINGS = "import evwidgets as ev\nev.App()"
LARGE = f"""
import sys
sys.path.insert(0, {str(Path(__file__).parent)!r})
import evwidgets as ev
import synthetic
returns = synthetic.returns_table(500)
events = synthetic.events_table(returns, 10_000)
study = ev.event_study(events, ev.MarketData.from_returns(returns), market="INDEX")
ev.App(study.with_view(by="news"))
"""
# Makes the change, and gives the time of the last change to the page before it falls still.
TIMED_CHANGE = """(control, value) => new Promise((resolve) => {
  const start = performance.now();
  let last = start, timer;
  const watcher = new MutationObserver(() => {
    last = performance.now();
    clearTimeout(timer);
    timer = setTimeout(() => { watcher.disconnect(); resolve((last - start) / 1000); }, 1500);
  });
  const all = { subtree: true, childList: true, attributes: true };
  watcher.observe(document.querySelector(".ev-main"), all);
  control.value = value;
  control.dispatchEvent(new Event("change", { bubbles: true }));
})"""
CHANGES = {
    "test window": ("2 Windows", "Test to", ["2", "3", "4", "5", "6"]),
    "model": ("3 Model", "Normal returns", ["Constant mean", "Market model"] * 3),
    "level": ("4 Tests", "Level", ["1%", "5%"] * 3),
}


def repaint_times(page: Page) -> dict[str, float]:
    page.locator(".ev-summary table").wait_for()
    times = {}
    for name, (step, label, values) in CHANGES.items():
        control = page.get_by_label(label, exact=True)
        if not control.is_visible():
            page.get_by_role("button", name=step).click()
        page.wait_for_timeout(2000)
        times[name] = statistics.median(control.evaluate(TIMED_CHANGE, v) for v in values)
    return times


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        helpers.start_voila(Path(home)) as server,
        sync_playwright() as playwright,
    ):
        browser, times = helpers.launch_chromium(playwright), []
        for code in (EARNINGS, LARGE):
            visit = helpers.Visit(browser, server)
            times.append(repaint_times(visit.run_code(code, "voila")))
            assert not visit.close()
    for name, seconds in times[0].items():
        report(f"earnings, {name}, seconds", seconds)
        report(f"10,000 events / earnings, {name}", times[1][name] / seconds)


if __name__ == "__main__":
    main()
