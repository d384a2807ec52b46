"""The page's frame, and what every table and chart offers."""

import csv
import io
import re

import pytest
from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting

MARKUP = '=1+1 <b>"x"'
APP = f"""
import evwidgets as ev
events, data = ev.load_sample("earnings")
events = events.tail(200).replace({{"news": {{"no news": {MARKUP!r}}}}}).assign(permno=14593)
ev.App(ev.event_study(events, data, market="SP500").with_view(by="news"))
"""
READ_CLIPBOARD = """async () => {
    const [item] = await board.read();
    const [html, text] = await Promise.all(
        ["text/html", "text/plain"].map(async (type) => (await item.getType(type)).text()));
    const rows = new DOMParser().parseFromString(html, "text/html").querySelector("table").rows;
    return { html, text, cells: [...rows].map((row) => [...row.cells].map((c) => c.textContent)) };
}"""


def fitted(**settings):
    events, data = ev.load_sample("earnings")
    return ev.event_study(events.tail(200), data, market="SP500", **settings)


def copied(table):
    table.get_by_role("button", name="Copy table").click()
    pasted = table.page.evaluate(READ_CLIPBOARD)
    return pasted | {"rows": list(csv.reader(io.StringIO(pasted["text"]), delimiter="\t"))}


def check_frame_and_widening(page):
    box = page.get_by_label("Add a window")
    box.fill("-30,30")
    box.press("Enter")
    alert = page.get_by_role("alert").filter(has_text="not inside the event window")
    expect(alert).to_be_in_viewport(ratio=0.9)
    assert 0 < alert.bounding_box()["y"] - box.bounding_box()["y"] < 70
    page.get_by_role("button", name="Widen the event window to −30 to +30").click()
    wide = fitted(window=(-30, 30), estimation=(-280, -31)).car((-30, 30))
    row = page.locator(".ev-summary tr", has_text=re.compile(r"−30 to \+30\s*All"))
    for value in (wide.mean(), wide.median()):
        expect(row).to_contain_text(formatting.percent(value, sign=True))
    expect(alert).to_be_hidden()

    days = page.get_by_role("grid", name="Event days")
    days.scroll_into_view_if_needed()
    page.locator(".ev-app").evaluate("app => app.scrollIntoView()")  # a notebook scrolls too
    expect(days.locator('[data-key="0"]')).to_be_in_viewport(ratio=0.9)
    expect(page.locator(".ev-caar")).not_to_be_in_viewport()
    for fixed in (
        page.locator(".ev-header"),
        page.get_by_role("tab", name="Events"),
        page.get_by_role("button", name="1 Data"),
        page.get_by_role("button", name="5 Sample"),
    ):
        expect(fixed).to_be_in_viewport(ratio=0.9)


def check_copy(page, study):
    # Plain http has no navigator.clipboard.
    page.context.grant_permissions(["clipboard-read"])
    page.evaluate("window.board = navigator.clipboard; delete Navigator.prototype.clipboard")
    summary = page.locator(".ev-summary")
    expect(summary.locator(".ev-copy-table")).to_have_css("opacity", "0")
    pasted = copied(summary)
    bad = study.groups("news")["bad news"]
    row = next(row for row in pasted["rows"] if row[1] == "bad news")
    shown = dict(zip(pasted["rows"][0], row, strict=True))
    assert shown["CAAR"] == f"{bad.car().mean():+.2%}"
    test = bad.test("bmp")
    assert shown["BMP"] == f"{test.statistic:.2f}{formatting.stars(test.pvalue)}"
    assert row in pasted["cells"] and "*** p" in pasted["html"]
    assert "simulated" not in pasted["html"]
    assert MARKUP in [row[1] for row in pasted["cells"]] and "<b>" not in pasted["html"]
    assert f"'{MARKUP}" in [row[1] for row in pasted["rows"]]
    assert len(copied(page.locator(".ev-table"))["cells"]) == 1 + 41


def check_chart(page, study):
    chart = page.locator(".ev-caar")
    area = chart.locator(".overlay")
    area.hover(position={"x": area.bounding_box()["width"] * 22.5 / 41, "y": 40})
    values = chart.get_by_role("tooltip")
    expect(values).to_contain_text("Days from the event: 2")
    good = study.groups("news")["good news"].car((-20, 2)).mean()
    expect(values).to_contain_text(f"good news{formatting.percent(good)}")
    chart.locator("abbr").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("summed over a window")

    chart.get_by_role("button", name="Download chart").click()
    chart.get_by_label("Bands").uncheck()
    with page.expect_download() as saved:
        chart.get_by_role("button", name="SVG").click()
    assert saved.value.suggested_filename == "cumulative_average_abnormal_return_caar.svg"
    drawing = saved.value.path().read_text(encoding="utf-8")
    assert "good news" in drawing and "test window" in drawing and "bands" not in drawing
    page.keyboard.press("Escape")


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_charts_tables_and_the_frame(open_page, frontend):
    page, study = open_page(APP, frontend=frontend, size=(1280, 800)), fitted()
    expect(page.locator(".ev-summary")).to_contain_text("All events")
    check_chart(page, study)
    check_copy(page, study)
    check_frame_and_widening(page)


def test_searching_measures_and_screen_sizes(open_page):
    page, study = open_page(APP), fitted()
    figure = page.locator(".ev-caar .bqplot")
    expect(figure).to_have_css("height", "236px")
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.wait_for_function("document.querySelector('.ev-caar .overlay').getBBox().height > 330")
    page.set_viewport_size({"width": 390, "height": 800})
    expect(figure).to_be_in_viewport(ratio=0.9)
    expect(page.get_by_role("button", name="1 Data")).not_to_be_in_viewport()
    page.wait_for_function("document.documentElement.scrollWidth <= 390")
    scroller = page.locator(".ev-summary div:has(> table)")
    expect(scroller).not_to_have_css("mask-image", "none")
    page.get_by_role("button", name="Settings").click()
    expect(page.get_by_role("button", name="1 Data")).to_be_in_viewport()
    page.set_viewport_size({"width": 1280, "height": 720})
    expect(scroller).to_have_css("mask-image", "none")

    page.get_by_label("Look at").select_option("Volatility")
    u = study.groups("news")["good news"].volatility().loc[0, "mean_u"]
    expect(page.locator(".ev-table-marked:visible")).to_contain_text(f"{u:.3f}")

    page.get_by_role("tab", name="Events").click()
    table = page.locator(".ev-events")
    expect(table.get_by_role("columnheader", name="AR 0")).to_be_in_viewport(ratio=0.9)
    expect(table.locator(".ev-table-body [role=row]").first).to_contain_text("14593")
    table.get_by_role("searchbox").fill("bad news")
    bad = (study.events["news"] == "bad news").sum()
    table.get_by_role("button", name=f"Untick all {bad} rows").click()
    expect(page.get_by_text(f"{200 - bad} events used, {bad} left out")).to_be_visible()
    table.get_by_role("button", name=f"Tick all {bad} rows", exact=True).click()
    expect(page.get_by_text("200 events used, 0 left out")).to_be_visible()
    page.get_by_label("Show the whole event window").check()
    expect(table.get_by_role("columnheader", name="AR −20")).to_be_attached()
    expect(table.get_by_role("columnheader", name="AR 0")).to_be_in_viewport(ratio=0.9)


def test_a_copied_table_of_simulated_data_says_so(open_page):
    page = open_page(
        "import evwidgets as ev\nfrom evwidgets import ui\n"
        "ui.SummaryTable(ev.event_study(*ev.load_sample('simulated'), market='SIM_INDEX'))"
    )
    page.context.grant_permissions(["clipboard-read"])
    page.evaluate("window.board = navigator.clipboard")
    assert "The data are simulated." in copied(page.locator(".ev-simulated"))["html"]
