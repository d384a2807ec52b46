"""Seconds from a change of control to the repainted page, in Chromium under Voilà.

Release 0.1 and this tree are open side by side, each on its own server, and take turns.
`--large` adds 10,000 events.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from harness import ROOT, release_folder, report
from playwright.sync_api import Page, sync_playwright

sys.path.insert(0, str(ROOT))
from tests.browser import helpers

IMPORT = """
import sys
sys.path[:0] = [{0!r}, {1!r}]
import evwidgets as ev
assert ev.__file__.startswith({0!r})
"""
LARGE = """
import synthetic
returns = synthetic.returns_table(500)
events = synthetic.events_table(returns, 10_000)
study = ev.event_study(events, ev.MarketData.from_returns(returns), market="INDEX")
ev.App(study.with_view(by="news"))
"""
PARTS = {"headline": ".ev-headline", "plot": ".ev-caar", "table": ".ev-summary", "page": ".ev-main"}
# Makes the change, and gives the time of each part's last change before the page falls still.
TIMED_CHANGE = """(control, [value, parts]) => new Promise((resolve) => {
  const [start, last] = [performance.now(), {}];
  let timer;
  const watchers = Object.entries(parts).map(([name, selector]) => {
    const watcher = new MutationObserver(() => {
      last[name] = (performance.now() - start) / 1000;
      clearTimeout(timer);
      timer = setTimeout(() => { watchers.forEach((w) => w.disconnect()); resolve(last); }, 1000);
    });
    const all = { subtree: true, childList: true, attributes: true };
    watcher.observe(document.querySelector(selector), all);
    return watcher;
  });
  control.value = value;
  control.dispatchEvent(new Event("change", { bubbles: true }));
})"""
CHANGES = {
    "test window": ("2 Windows", "Test to", ["2", "3", "4", "5", "6"]),
    # The app keeps the fit before the present one, so two models in turn would cost nothing.
    "model": (
        "3 Model",
        "Normal returns",
        ["Constant mean", "Market-adjusted", "Market model"] * 3,
    ),
    "level": ("4 Tests", "Level", ["1%", "5%"] * 3),
}


def repaint_times(pages: dict[str, Page], change: str) -> pd.DataFrame:
    """Median seconds, pages x parts."""
    step, label, values = CHANGES[change]
    controls = {name: page.get_by_label(label, exact=True) for name, page in pages.items()}
    for name, page in pages.items():
        page.locator(".ev-summary table").wait_for()
        if not controls[name].is_visible():
            page.get_by_role("button", name=step).click()
        page.wait_for_timeout(2000)
    rows = [
        {"name": name, **control.evaluate(TIMED_CHANGE, [value, PARTS])}
        for value in values
        for name, control in controls.items()
    ]
    return pd.DataFrame(rows).groupby("name").median()


def main() -> None:
    here = str(Path(__file__).parent)
    released = {"PYTHONPATH": str(release_folder())}
    notebooks = {
        "earnings": IMPORT.format(str(ROOT), here) + "ev.App()",
    }
    if "--large" in sys.argv:
        notebooks["large"] = IMPORT.format(str(ROOT), here) + LARGE
    with (
        tempfile.TemporaryDirectory() as home,
        helpers.start_voila(Path(home, "now")) as server,
        helpers.start_evwidgets(Path(home, "0.1"), "--preheat=0", env=released) as its_server,
        sync_playwright() as playwright,
    ):
        browser = helpers.launch_chromium(playwright)
        visits = {name: helpers.Visit(browser, server) for name in notebooks}
        pages = {name: visits[name].run_code(code, "voila") for name, code in notebooks.items()}
        visits["0.1"] = helpers.Visit(browser, its_server)
        pages["0.1"] = visits["0.1"].open()
        times = {change: repaint_times(pages, change) for change in CHANGES}
        assert not any(visit.close() for visit in visits.values())
    for change, seconds in times.items():
        old, new = seconds.loc["0.1"], seconds.loc["earnings"]
        report(f"{change}: page in 0.1, seconds", old["page"])
        for part in new.dropna().index:
            target = 0.5 if change == "model" else None
            report(f"{change}: {part} / page in 0.1", new[part] / old["page"], at_most=target)
        if "large" in notebooks:
            report(
                f"{change}: 10,000 events / earnings", seconds.loc["large", "page"] / new["page"]
            )


if __name__ == "__main__":
    main()
