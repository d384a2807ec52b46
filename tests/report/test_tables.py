import io
import shutil
import subprocess
import zipfile
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.results.summary import summary_table
from evwidgets.core.significance.registry import TESTS
from evwidgets.report.export import FORMATS, to_bytes
from evwidgets.report.formats import workbook
from tests.report import made_up
from tests.report.made_up import COLUMN, HOSTILE, TITLE, Analysis


def sheets(content):
    return pd.read_excel(io.BytesIO(content), sheet_name=None, engine="calamine")


def csv_files(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in archive.namelist() if name.endswith(".csv")]
        return {name[:-4]: pd.read_csv(io.BytesIO(archive.read(name))) for name in names}


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(content.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("suffix, read", [(".xlsx", sheets), (".zip", csv_files)])
def test_the_tables_hold_the_studys_numbers(study, suffix, read):
    tables = {k.lower().replace(" ", "_"): v for k, v in read(to_bytes(study, suffix)).items()}
    np.testing.assert_allclose(tables["ars"].filter(like="AR "), study.ar)
    np.testing.assert_allclose(tables["cars"]["CAR -5 to +5"], study.car((-5, 5)))
    np.testing.assert_allclose(tables["cars"]["p 0"], study.event_tests((0, 0))["pvalue"])
    np.testing.assert_allclose(tables["fits"]["beta"], study.events["beta"])
    np.testing.assert_allclose(tables["diagnostics"]["arch_lm"], study.diagnostics()["arch_lm"])
    assert list(tables["cars"]["Group"]) == list(study.events["kind"])
    assert list(tables["left_out"]["Event"]) == [3, 19]
    assert list(tables["left_out"]["reason"]) == list(study.excluded["reason"])

    down = study.groups("kind")["down"]
    daily = tables["daily"].query("Group == 'down'")
    np.testing.assert_allclose(daily[["CAAR", "Holm p"]], down.daily()[["caar", "pvalue_holm"]])
    row = tables["tests"].set_index(["Group", "Start", "Test"]).loc["down", -5, "BMP"]
    assert row["Statistic"] == pytest.approx(down.test("bmp", (-5, 5)).statistic)
    pair = tables["group_differences"].set_index("Start").loc[0]
    assert pair["Welch t"] == pytest.approx(study.compare("kind", (0, 0))["welch"][0])


def test_the_workbook_is_formatted_and_has_a_chart_of_its_own(earnings):
    study = earnings.subset(np.arange(len(earnings.events)) < 150).with_view(by="news")
    book = openpyxl.load_workbook(io.BytesIO(to_bytes(study, ".xlsx")))
    rows = list(book["Summary"].iter_rows())
    header = next(n for n, row in enumerate(rows) if row[0].value == "Window")
    on_screen, _ = summary_table(study)
    assert [cell.value for cell in rows[header]][: on_screen.shape[1]] == list(on_screen)
    for row, shown in zip(rows[header + 1 :], on_screen.iloc[:, 7], strict=False):
        stars = row[7].number_format.split('"')[1] if '"' in row[7].number_format else ""
        assert f"{row[7].value:.2f}{stars}".replace("-", "−") == shown
        assert row[3].number_format == "0.00%"
    assert book["ARs"].freeze_panes == "C2"
    assert book["ARs"]["C2"].is_date
    series = book["Summary"]._charts[0].series
    assert [s.yVal.numRef.f for s in series][1] == "Daily!$K$43:$K$83"
    assert book["Daily"]["K1"].value == "CAAR"


def test_changes_in_a_level_are_not_shown_as_percent():
    study = made_up.study(returns="difference")
    book = openpyxl.load_workbook(io.BytesIO(to_bytes(study, ".xlsx")))
    assert "%" not in book["ARs"]["F2"].number_format


@pytest.mark.parametrize("cells_in_memory", [10**6, 0])
def test_text_stays_text_in_the_workbook(hostile, monkeypatch, cells_in_memory):
    monkeypatch.setattr(workbook, "_CELLS_IN_MEMORY", cells_in_memory)
    analyses = [Analysis(), Analysis(), Analysis("history"), Analysis("'summary'")]
    book = openpyxl.load_workbook(io.BytesIO(to_bytes(hostile, ".xlsx", analyses=analyses)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert {*HOSTILE, TITLE, COLUMN, "=term", "=HYPERLINK(1)"} <= {cell.value for cell in cells}
    assert book.sheetnames[-4:] == [
        "Some  analysis with  a  very lo",
        "Some  analysis with  a  very _2",
        "history_2",
        "summary_2",
    ]


def test_text_stays_text_in_csv_files(hostile):
    tables = csv_files(to_bytes(hostile, ".zip", analyses=[Analysis()]))
    assert list(tables["fits"][f"'{COLUMN}"][:6]) == ["'=1+1", *HOSTILE[1:]]
    assert tables["left_out"]["security"][0] == "'=HYPERLINK(1)"
    assert list(tables.values())[-1].columns[0] == "'=term"
    assert tables["daily"]["Day"][0] == -5


def test_the_page_stands_alone_and_text_stays_text(hostile):
    page = Page(to_bytes(hostile, ".html", analyses=[Analysis()]))
    assert not page.tags & {"script", "b", "i", "r", "link", "such"}
    assert [link[:15] for link in page.links] == ["data:image/svg+"] * 2
    wanted = {*HOSTILE, TITLE, "It is <5%.", "12.50%", "Doe, J. (1999). Slopes & such."}
    assert wanted <= set(page.texts)


def test_the_page_shows_the_statistics_on_screen(study):
    text = "".join(Page(to_bytes(study, ".html")).texts)
    on_screen, _ = summary_table(study)
    for row in on_screen.itertuples(index=False):
        assert "".join([*row[:3], row[3].lstrip("+"), *row[4:]]) in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("case", ["hostile", "wide and long"])
def test_latex_compiles_and_fits_the_page(case, hostile, study, tmp_path):
    frame = pd.DataFrame({"text": ["word " * 40, "x" * 90] * 50, "n": range(100)})
    if case == "hostile":
        ev.export(hostile, tmp_path / "out.tex", analyses=[Analysis()])
    else:
        ev.export(study, tmp_path / "out.tex", analyses=[Analysis(frame=frame)], tests=list(TESTS))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "out"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    assert "Overfull" not in run.stdout
    source = (tmp_path / "out.tex").read_text(encoding="utf-8")
    if case == "hostile":
        assert r"50\% \& up\_" in source
        assert r"\textless{}r\textgreater{}好消息" in source
        assert r"\input" not in source
    else:
        assert "(part 2 of" in source


def test_latex_has_the_default_summary_in_one_table_with_stars(earnings):
    source = to_bytes(earnings.with_view(by="news"), ".tex").decode()
    assert "(part" not in source
    assert r"$-$1 to +1 & bad news & 122 & $-$4.19\% & 18\% & $-$6.71\makebox" in source
    assert "{$^{***}$}" in source


@pytest.mark.parametrize(
    "limit, message",
    [("MAX_ROWS", "rows, and Excel holds 20"), ("MAX_COLUMNS", "columns, and Excel holds 20")],
)
def test_excels_limits_are_explained(monkeypatch, limit, message):
    monkeypatch.setattr(workbook, limit, 20)
    with pytest.raises(ev.InputError, match=f"{message}.*zip"):
        to_bytes(made_up.study(window=(-10, 10)), ".xlsx")


def test_a_cell_too_long_for_excel_is_not_cut_silently(study):
    analysis = Analysis(frame=pd.DataFrame({"story": ["x" * 40_000]}))
    with pytest.raises(ev.InputError, match=r"'story'.*40,000 characters"):
        to_bytes(study, ".xlsx", analyses=[analysis])


def test_odd_event_columns_reach_the_workbook():
    data = made_up.market()
    events = made_up.events(data).iloc[:3].set_axis(["a", "b", "b"])
    events["Event"] = [10**17 + 1, 2, 3]
    events[7] = [pd.Timestamp("1850-01-01"), [1, 2], np.inf]
    events["zoned"] = pd.Timestamp("2020-01-01 23:30", tz="Asia/Taipei")
    events["flag"] = pd.array([True, None, False])
    events["count"] = pd.array([1.5, None, 3], dtype="Float64")
    study = ev.event_study(events, data, market="INDEX", **made_up.WINDOWS)
    sheet = openpyxl.load_workbook(io.BytesIO(to_bytes(study, ".xlsx")))["Fits"]
    first = dict(zip(*list(sheet.values)[:2], strict=True))
    assert (first["Event"], first["index"], first["Event_2"]) == (1, "a", str(10**17 + 1))
    assert (first["7"], first["flag"], first["count"]) == ("1850-01-01 00:00:00", True, 1.5)
    assert first["zoned"] == pd.Timestamp("2020-01-01 23:30")


@pytest.mark.parametrize("suffix", FORMATS)
def test_one_event_on_one_day_with_no_estimation(suffix):
    data = made_up.market()
    settings = {"model": "raw", "estimation": None, "window": (0, 0)}
    study = ev.event_study(made_up.events(data).iloc[:1], data, **settings)
    content = to_bytes(study, suffix)
    assert len(content.splitlines()) == 2 if suffix == ".csv" else len(content) > 300


def test_a_study_with_no_usable_event_exports_the_reasons(study):
    empty = study.without(range(19))
    assert len(sheets(to_bytes(empty, ".xlsx"))["Left out"]) == 19
    assert len(csv_files(to_bytes(empty, ".zip"))["left_out"]) == 19
    for suffix in (".html", ".tex"):
        assert b"NOBODY" in to_bytes(empty, suffix)
    with pytest.raises(ev.InputError, match="nothing to draw"):
        to_bytes(empty, ".png")
