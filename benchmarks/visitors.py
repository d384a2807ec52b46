"""Ten visitors at once on loopback: each uploads events, and must see those and no others."""

import io
import sys
import tempfile
import time
from pathlib import Path

import psutil
from harness import report
from playwright.sync_api import Browser, expect, sync_playwright

import evwidgets as ev
from evwidgets.core.support import formatting

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser import helpers
from tests.browser.helpers import drop_zone, press

VISITORS = 10
PATIENCE = 300_000  # milliseconds


def own_events(visitor: int) -> tuple[bytes, str]:
    """A file that only this visitor has, and the mean CAR that it must give."""
    events, data = ev.load_sample("earnings")
    file = events[["security", "date"]].iloc[visitor::40].to_csv(index=False).encode()
    study = ev.event_study(ev.read_events(io.BytesIO(file)), data, market="SP500")
    return file, formatting.percent(study.car().mean(), sign=True)


def arrive(browser: Browser, server: helpers.Server, count: int) -> tuple[list, float]:
    """The visits, and the seconds until the last of them has its result."""
    visits = [helpers.Visit(browser, server) for _ in range(count)]
    start = time.perf_counter()
    for visit in visits:
        visit.page.evaluate("address => { location.href = address }", server.url)
    for visit in visits:
        expect(visit.page.locator(".ev-headline")).to_contain_text("+0.81%", timeout=PATIENCE)
    return visits, time.perf_counter() - start


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        helpers.start_evwidgets(Path(home), "--preheat=0") as server,
        sync_playwright() as playwright,
    ):
        browser = helpers.launch_chromium(playwright)
        (first,), alone = arrive(browser, server, 1)
        problems = first.close()
        visits, together = arrive(browser, server, VISITORS)

        files = [own_events(number) for number in range(VISITORS)]
        for number, (visit, (file, _)) in enumerate(zip(visits, files, strict=True)):
            visit.page.get_by_role("button", name="1 Data").click()
            upload = {"name": f"visitor{number}.csv", "mimeType": "text/csv", "buffer": file}
            drop_zone(visit.page.locator(".ev-step:visible"), "Your events").set_input_files(upload)
            press(visit.page, "Use the example's prices")
        for visit, (_, caar) in zip(visits, files, strict=True):
            expect(visit.page.locator(".ev-headline")).to_contain_text(caar, timeout=PATIENCE)
        leaks = sum(
            f"visitor{other}" in visit.page.content()
            for number, visit in enumerate(visits)
            for other in range(VISITORS)
            if other != number
        )
        memory = [k.memory_full_info() for k in psutil.Process(server.process.pid).children()]
        problems += [problem for visit in visits for problem in visit.close()]

    assert not problems, problems
    report("pages that show another visitor's file", leaks, at_most=0)
    report("one visitor with no preheated kernel, seconds", alone)
    report(f"the last of {VISITORS} at once / one alone", together / alone)
    report("own memory per visitor, MB", max(each.uss for each in memory) / 1e6)
    report("with shared libraries, MB", max(each.rss for each in memory) / 1e6)


if __name__ == "__main__":
    main()
