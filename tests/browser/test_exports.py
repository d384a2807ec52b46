from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting
from tests.browser.test_toolbar import download, press
from tests.report.made_up import word_table, word_tables

# The first export never ends by itself, so that the test can be sure to see it running.
APP = """
import time
import evwidgets as ev
from evwidgets.report import export

def endless(*arguments, progress, **keywords):
    export.to_bytes = real
    while True:
        progress(1, 4)
        time.sleep(0.05)

real, export.to_bytes = export.to_bytes, endless
study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500", window=(-5, 5))
ev.App(study.with_view(title="Vaccine day"))
"""


def test_a_word_file_is_written_in_the_background_with_the_chosen_parts(open_page, tmp_path):
    study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500", window=(-5, 5))
    page = open_page(APP)
    press(page, "Export")
    page.get_by_text("What goes in").wait_for()
    press(page, "Word document")
    progress = page.locator(".ev-exports progress")
    expect(progress).to_have_attribute("value", "0.250")
    page.get_by_text("What goes in").click()
    page.get_by_label("Further analyses", exact=True).uncheck()
    expect(page.get_by_text("with the further analyses")).to_be_hidden()  # the kernel answers
    press(page, "Cancel")
    expect(progress).to_be_hidden()
    expect(page.get_by_role("button", name="Word document")).not_to_have_attribute(
        "aria-busy", "true"
    )

    page.get_by_label("Daily table").uncheck()
    path = download(page, "Word document", tmp_path)
    assert path.name == "vaccine_day.docx"
    content = path.read_bytes()
    _, caars, statistics = word_table(content, "by window").rows
    for place, window in enumerate(study.view.all_windows, 2):
        test = study.test(study.lead_test(), window)
        assert caars[place].rstrip("*†") == formatting.percent(study.car(window).mean())
        assert statistics[place] == f"({formatting.number(test.statistic)})"
    assert not [table for table in word_tables(content) if "by day" in table.caption]
