"""Lessons as students meet them, under Voilà and in JupyterLab."""

import shutil
import zipfile

from playwright.sync_api import expect

from evwidgets.cli.server.notebooks import packaged_folder


def unfold(page, words):
    """Open the answer that holds these words, and see that its formulas are typeset."""
    answer = page.locator("details", has_text=words)
    formula = answer.locator("mjx-container").first
    expect(formula).to_be_attached()
    expect(formula).to_be_hidden()
    answer.locator("summary").click()
    expect(formula).to_be_visible()
    assert "$" not in answer.inner_text()
    expect(page.locator("mjx-merror")).to_have_count(0)


def test_a_lesson_under_voila(visit, voila_server):
    shutil.copy(packaged_folder() / "03-significance.ipynb", voila_server.folder)
    page = visit(voila_server).run_notebook("03-significance", "voila")
    finding = page.locator(".ev-finding")
    expect(finding).to_contain_text("No test gives")
    assert "SimulationLab" not in page.inner_text("body")

    page.locator(".ev-slider", has_text="Variance").get_by_role("slider").press("End")
    expect(finding).to_contain_text("Patell")
    expect(finding).not_to_contain_text("BMP")
    unfold(page, "more data do not mend")


def test_a_lesson_in_jupyterlab(visit, lab_server):
    page = visit(lab_server).run_notebook("01-first-study", "lab")
    headline = page.locator(".ev-headline")
    page.get_by_role("heading", name="Step 6").scroll_into_view_if_needed()
    expect(headline).to_contain_text("−4.19%")
    page.get_by_label("Group by").select_option(label="No groups")
    expect(headline).to_contain_text("−0.08%")
    unfold(page, "The share rose")


def test_from_a_list_of_tickers_to_a_word_chapter(visit, voila_server):
    shutil.copy(packaged_folder() / "13-your-own-study.ipynb", voila_server.folder)
    page = visit(voila_server).run_notebook("13-your-own-study", "voila")
    checklist = page.locator(".ev-start")
    tickers = page.locator("pre", has_text="BAC 2003").last.inner_text()
    checklist.get_by_text("Paste", exact=True).click()
    checklist.get_by_label("A security and a date on each line").fill(tickers)
    checklist.get_by_role("button", name="Add these events").click()
    checklist.get_by_role("button", name="Use the example's prices").click()
    expect(page.locator(".ev-headline")).to_contain_text("−4.68%")

    page.get_by_role("button", name="Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Word document").click()
    with zipfile.ZipFile(download.value.path()) as chapter:
        assert "−4.68" in chapter.read("word/document.xml").decode()


SLOW_PANEL = """
from evwidgets import ui

panel = ui.VarianceBreaks(series="SP500", frequency="weekly")
assert not (panel.job.running or panel.is_current)
panel
"""


def test_a_slow_panel_starts_once_the_page_shows_it(open_page):
    page = open_page(SLOW_PANEL)
    expect(page.locator(".ev-finding")).to_contain_text("13 breaks")
    expect(page.locator(".ev-stale")).to_have_count(0)
    for chart in page.locator(".bqplot").all():
        expect(chart.locator("path.line").first).to_be_visible()
        expect(chart).to_contain_text("200020102020")  # the years on the axis
