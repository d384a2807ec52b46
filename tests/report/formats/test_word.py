import io
import re
import shutil
import subprocess

import docx
import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import formatting
from evwidgets.report.export import to_bytes
from evwidgets.report.parts import PARTS
from tests.report import made_up
from tests.report.made_up import HOSTILE, TITLE, Analysis, word_table, word_tables, word_text

NO_FIGURES = [part for part in PARTS if part != "figures"]


@pytest.fixture(scope="module")
def fits(study):
    return [ev.regress(study, on="size"), ev.regress(study, (0, 0), on=["size", "beta"])]


@pytest.fixture(scope="module")
def report(study, fits):
    return to_bytes(study, ".docx", analyses=[ev.regression_table(fits)])


def test_the_chapter_has_every_part_under_a_numbered_caption(report):
    word = docx.Document(io.BytesIO(report))
    headings = [p.text for p in word.paragraphs if p.style.name == "Heading 1"]
    assert headings == [
        "Methods",
        "Sample",
        "Results",
        "Regression table",
        "References",
        "Appendix",
    ]
    captions = [p for p in word.paragraphs if p.style.name == "Caption"]
    numbers = [p.text.partition(".")[0] for p in captions]
    assert [n for n in numbers if "Table" in n] == [f"Table {n}" for n in range(1, 12)]
    assert [n for n in numbers if "Figure" in n] == ["Figure 1", "Figure 2"]
    assert all("SEQ " in p._p.xml for p in captions)
    assert len(word.inline_shapes) == 2


def test_tables_have_a_repeating_heading_three_rules_and_aligned_decimals(report):
    for each in word_tables(report):
        element = each.table._tbl
        assert len(element.xpath("w:tr[1]/w:trPr/w:tblHeader")) == 1
        rules = [rule.tag.rpartition("}")[2] for rule in element.xpath("w:tblPr/w:tblBorders/*")]
        assert rules == ["top", "bottom"]
        assert len(element.xpath(".//w:tcBorders/*")) == len(each.rows[0])
        assert len(element.xpath("w:tr[1]//w:tcBorders/w:bottom")) == len(each.rows[0])
        for column in each.table.columns:
            decimals = [c for c in column.cells if re.match(r"[(<]?−?\d+\.\d", c.text)]
            stops = {c.paragraphs[0].paragraph_format.tab_stops[0].position for c in decimals}
            assert len(stops) <= 1


def test_caars_carry_the_stars_and_statistic_of_the_lead_test(study, report):
    table = word_table(report, "by window and kind")
    assert table.rows[0] == ["Group", "N", "Days −1 to +1", "Day 0", "Days −5 to +5"]
    for label, group in {**study.groups("kind"), "All events": study}.items():
        place = [row[0] for row in table.rows].index(label)
        for column, window in enumerate(study.view.all_windows, 2):
            test = group.test("adjusted_t", window)
            caar = formatting.percent(group.car(window).mean()) + formatting.stars(test.pvalue)
            assert table.rows[place][column] == caar
            assert table.rows[place + 1][column] == f"({formatting.number(test.statistic)})"
    for named in ("Market model (INDEX)", "days −70 to −11", "days −5 to +5", "Test: Adjusted t"):
        assert named in table.notes


def test_regressions_stand_side_by_side(report, fits):
    table = word_table(report, "Regressions of CAR")
    assert table.rows[1:] == ev.regression_table(fits).section().tables[0].frame.values.tolist()
    assert "Market model" in table.notes


def test_a_regression_from_another_model_is_not_said_to_be_of_this_one(study):
    other = ev.regress(made_up.study(model="mean"), on="size")
    content = to_bytes(study, ".docx", analyses=[other], include=["analyses"])
    assert "Market model" not in " ".join(word_text(content))


def test_text_stays_text_and_a_control_character_is_replaced_and_explained(hostile):
    odd = Analysis(frame=pd.DataFrame({"a\x00": ["bell\x07</w:t>", "y" * 40_000]}))
    content = to_bytes(hostile, ".docx", analyses=[odd], include=NO_FIGURES)
    cells = {cell for table in word_tables(content) for row in table.rows for cell in row}
    assert {*HOSTILE, "a�", "bell�</w:t>", "y" * 40_000} <= cells
    text = word_text(content)
    assert text[0] == TITLE
    assert "stands for a control character" in text[-1]


@pytest.mark.skipif(
    not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice"
)
def test_wide_tables_fit_the_page_with_no_number_broken(study, fits, tmp_path):
    wide = study.with_view(tests=list(TESTS), title="盈余公告")
    path = ev.export(
        wide,
        tmp_path / "wide.docx",
        analyses=[ev.regression_table(fits * 6)],
        include=["descriptives", "caars", "analyses"],
    )
    tables = word_tables(path.read_bytes())
    assert sum("Regressions of CAR (part" in table.caption for table in tables) == 2
    assert all(sum(c.width.cm for c in each.table.columns) < 16.01 for each in tables)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    for command in (
        ["soffice", profile, "--headless", "--convert-to", "pdf", path.name],
        ["pdftotext", "-layout", "wide.pdf"],
    ):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    printed = (tmp_path / "wide.txt").read_text(encoding="utf-8")
    cells = np.concatenate([np.ravel(table.rows) for table in tables])
    numbers = {cell.rstrip("*†") for cell in cells if re.match(r"\(?−?\d+\.\d", cell)}
    assert len(numbers) > 100
    assert not [number for number in numbers if number not in printed]
    assert {"Standardized", "Generalized"} <= set(printed.split())
