"""Time from opening a page to its first figure: the app against one bare bqplot figure."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil
from harness import report
from playwright.sync_api import Browser, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser import helpers

BARE = """
import bqplot
scales = {"x": bqplot.LinearScale(), "y": bqplot.LinearScale()}
bqplot.Figure(marks=[bqplot.Lines(x=[0, 1], y=[0, 1], scales=scales)])
"""
VISITS = 3


def wait_for_rest(server: helpers.Server) -> None:
    """Wait until the server has heated its next kernel."""

    def work_done() -> float:
        kernels = psutil.Process(server.process.pid).children()
        return sum(kernel.cpu_times().user for kernel in kernels)

    time.sleep(6)
    before = -1.0
    while (now := work_done()) - before > 0.02:
        before = now
        time.sleep(2)


def first_figure(browser: Browser, server: helpers.Server) -> float:
    """The median over visitors with an empty cache, in seconds."""
    times = []
    for _ in range(VISITS):
        wait_for_rest(server)
        visit = helpers.Visit(browser, server)
        # Stock Voilà links stylesheets on a CDN. The baseline gets them at no cost.
        visit.page.route("https://**", lambda route: route.fulfill(content_type="text/css"))
        drawn = "document.querySelector('.bqplot path.line') && performance.now()"
        times.append(visit.open().wait_for_function(drawn).json_value() / 1000)
        visit.close()
    return statistics.median(times)


def start_bare(home: Path, *options: str) -> helpers.Server:
    home.mkdir()
    helpers.write_notebook(home / "bare.ipynb", BARE)
    address = ["--Voila.ip=127.0.0.1", f"--port={helpers.free_port()}", "--no-browser"]
    command = [sys.executable, "-m", "voila", home / "bare.ipynb", *address, *options]
    return helpers.Server(command, home)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = helpers.launch_chromium(playwright)
        with helpers.start_evwidgets(Path(folder, "app")) as server:
            app = first_figure(browser, server)
        with start_bare(Path(folder, "bare")) as server:
            bare = first_figure(browser, server)
        with start_bare(Path(folder, "heated"), "--preheat_kernel=True") as server:
            heated = first_figure(browser, server)
    report("app, seconds", app)
    report("app / bare page under Voilà's defaults", app / bare, at_most=1.5)
    report("app / bare page with a preheated kernel", app / heated)


if __name__ == "__main__":
    main()
