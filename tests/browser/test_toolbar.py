import io
import runpy
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting
from tests.report import made_up

pytestmark = pytest.mark.browser

# The sample is small, so that the page is quick. An analysis is on offer as a panel's would be.
APP = """
import evwidgets as ev
study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500", window=(-5, 5))
app = ev.App(study.with_view(title="Vaccine day"))
app.state.offer_analysis("advice", lambda: ev.advise(app.study))
app
"""


def press(page, label):
    page.locator(".ev-toolbar, .ev-drawer").get_by_role("button", name=label, exact=True).click()


def download(page, label, folder):
    with page.expect_download() as started:
        press(page, label)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def test_every_download_has_the_numbers_on_screen(open_page, tmp_path):
    study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500", window=(-5, 5))
    caar, advice = formatting.percent(study.car().mean()), ev.advise(study).section().title
    page = open_page(APP)
    expect(page.locator(".ev-headline")).to_contain_text(caar)
    assert not page.locator(".ev-exports, .ev-code").count()

    press(page, "Export")
    path = download(page, "Excel workbook", tmp_path)
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    assert path.name == "vaccine_day.xlsx"
    np.testing.assert_allclose(sheets["CARs"]["CAR -1 to +1"], study.car())
    assert list(sheets.values())[-1].columns[0] == advice
    with zipfile.ZipFile(download(page, "CSV files", tmp_path)) as archive:
        ars = pd.read_csv(io.BytesIO(archive.read("ars.csv")))
    np.testing.assert_allclose(ars.filter(like="AR "), study.ar)
    for label in ("HTML report", "LaTeX tables"):
        text = download(page, label, tmp_path).read_text(encoding="utf-8").replace(r"\%", "%")
        assert caar in text
        assert advice in text
    assert download(page, "PNG", tmp_path).read_bytes().startswith(b"\x89PNG")
    assert download(page, "PDF", tmp_path).read_bytes().startswith(b"%PDF")
    page.get_by_text("Each period (AAR)").click()
    assert b"Solid bars" in download(page, "SVG", tmp_path).read_bytes()

    press(page, "Code")
    expect(page.locator(".ev-code pre")).to_contain_text("ev.load_sample('vaccine_day')")
    expect(page.get_by_role("button", name="Study file")).to_be_hidden()
    assert "window=(-5, 5)" in download(page, "Notebook", tmp_path).read_text()
    repeated = runpy.run_path(str(download(page, "Script", tmp_path)))["study"]
    pd.testing.assert_frame_equal(repeated.ar, study.ar)


def test_open_save_and_a_damaged_file(open_page, tmp_path, monkeypatch):
    own = made_up.study().with_view(title="<b>Mine</b> =1+1")
    page = open_page(APP)
    upload, title = page.locator(".ev-toolbar input[type=file]"), page.locator(".ev-title")
    first = download(page, "Save", tmp_path)
    press(page, "Code")

    upload.set_input_files(ev.save(own, tmp_path / "own.evstudy"))
    expect(title).to_have_text(own.view.title)
    expect(page.locator(".ev-code pre")).to_be_hidden()  # it was that of the study before
    press(page, "Code")
    expect(page.locator(".ev-code pre")).to_contain_text("study.without([2])")
    assert repr(ev.load(download(page, "Study file", tmp_path))) == repr(own)
    monkeypatch.chdir(tmp_path)
    assert repr(runpy.run_path(str(download(page, "Script", tmp_path)))["study"]) == repr(own)

    (tmp_path / "cut.evstudy").write_bytes(first.read_bytes()[:5000])
    upload.set_input_files(tmp_path / "cut.evstudy")
    expect(page.locator(".ev-notice")).to_contain_text("cut.evstudy is damaged")
    expect(title).to_have_text(own.view.title)

    upload.set_input_files(first)
    expect(title).to_have_text("Vaccine day")
    expect(page.get_by_text("is damaged")).to_be_hidden()
