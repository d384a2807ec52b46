import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.cli import run
from evwidgets.report.export import to_bytes
from evwidgets.report.flat import stata_names
from evwidgets.report.formats import csv_table, stata
from tests.report import made_up

READERS = {
    ".csv": lambda content: pd.read_csv(io.BytesIO(content), parse_dates=["date"]),
    ".dta": lambda content: pd.read_stata(io.BytesIO(content)),
}


def assert_same(read, expected):
    assert list(read) == list(expected)
    for name, values in expected.items():
        if values.dtype.kind in "if":
            np.testing.assert_allclose(read[name], values, rtol=1e-12)
        else:
            assert list(read[name].astype(str)) == list(values.astype(str))


@pytest.fixture(scope="module")
def odd():
    data = made_up.market()
    events = made_up.events(data).iloc[:3].set_axis(pd.Index(["x", "y", "z"], name="deal"))
    columns = {
        "Deal value ($m)": [1.5, np.inf, 1e308],
        "long": [10**17 + 1, 2, 3],
        7: ["bell\x07", None, "é" * 3000],
        "市值": pd.array([1, None, 3], dtype="Int64"),
        "founded": np.array(["1600-01-01", "2000-01-01", "NaT"], dtype="M8[s]"),
        "zoned": pd.Timestamp("2020-01-01 23:30", tz="Asia/Taipei"),
        "closed": pd.to_datetime(["2021-03-04", None, "1950-01-01"]),
        "flag": pd.array([True, None, False]),
        "sector": pd.Categorical(["=a", "b", None]),
        "nothing": None,
        "x" * 100: pd.to_timedelta([1, 2, 3], "D"),
    }
    for name, values in columns.items():
        events[name] = values
    return ev.event_study(events, data, market="INDEX", **made_up.WINDOWS).with_view(title="<map>")


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("long", [False, True])
def test_the_file_holds_the_frame(study, suffix, long, monkeypatch):
    monkeypatch.setattr(csv_table, "_CELLS_AT_ONCE", 100)
    assert_same(READERS[suffix](to_bytes(study, suffix, long=long)), study.to_frame(long=long))


def test_the_car_sheet_has_the_frames_columns_and_both_treated_and_measured_cars(study):
    study = study.with_view(winsorize=0.2)
    sheet = pd.read_excel(io.BytesIO(to_bytes(study, ".xlsx")), "CARs", engine="calamine")
    assert_same(sheet[list(study.to_frame())], study.to_frame())
    np.testing.assert_allclose(sheet["CAR 0"], study.car((0, 0)))
    np.testing.assert_allclose(sheet["Measured CAR 0"], study.event_tests((0, 0))["car"])


def test_names_are_statas_and_a_valid_one_is_never_taken_away():
    given = [
        "car 0 0",
        "car_0_0",
        "2019",
        "in",
        "str20",
        "",
        "ROA %",
        "a" * 40,
        "a" * 41,
        "市值(元)",
    ]
    assert stata_names(given) == [
        *["car_0_0_2", "car_0_0", "v2019", "in_", "str20_", "column", "ROA_pct"],
        *["a" * 32, "a" * 30 + "_2", "市值_元"],
    ]


def test_what_stata_cannot_hold_is_replaced_and_noted(odd):
    content = to_bytes(odd, ".dta")
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        frame, labels = reader.read(), reader.variable_labels()
    assert list(frame) == list(READERS[".csv"](to_bytes(odd, ".csv")))
    assert list(frame["deal"]) == ["x", "y", "z"]
    np.testing.assert_array_equal(frame["Deal_value_m"], [1.5, np.nan, np.nan])
    np.testing.assert_array_equal(frame[["市值", "flag"]].T, [[1, np.nan, 3], [1, np.nan, 0]])
    assert list(frame["v7"]) == ["bell�", "", "é" * 3000]
    assert list(frame["closed"].dropna().dt.year) == [2021, 1950]
    first = frame.iloc[0]
    assert (first["long_"], first["founded"][:10]) == (str(10**17 + 1), "1600-01-01")
    assert (first["zoned"], first["sector"]) == (pd.Timestamp("2020-01-01 23:30"), "=a")
    assert labels["Deal_value_m"] == "Deal value ($m)"
    assert labels["car_m1_p1"] == "CAR, days -1 to +1, as a decimal"
    noted = re.findall(rb"note\d+\0+(\w+): ", content)
    assert {b"Deal_value_m", b"long_", b"v7", b"founded", b"zoned"} <= set(noted)


def test_another_reader_finds_the_notes(odd, tmp_path):
    pyreadstat = pytest.importorskip("pyreadstat")
    frame, about = pyreadstat.read_dta(str(ev.export(odd, tmp_path / "odd.dta")))
    np.testing.assert_allclose(frame["car_m1_p1"], odd.car())
    assert about.file_label == "<map>"
    assert "long_: written as text, because a number would lose digits." in about.notes


@pytest.mark.parametrize("suffix", [".docx", ".html", ".tex", ".zip"])
def test_odd_columns_stop_no_report(odd, suffix):
    assert to_bytes(odd, suffix, include=["descriptives", "events"])


def test_an_infinity_in_the_workbook_is_empty_and_explained(odd):
    book = openpyxl.load_workbook(io.BytesIO(to_bytes(odd, ".xlsx", include=["events"])))
    assert dict(zip(*list(book["Fits"].values)[:3:2], strict=True))["Deal value ($m)"] is None
    assert "infinite" in book["Methods"]["A2"].value


def test_too_many_columns_for_stata_are_explained(study, monkeypatch):
    monkeypatch.setattr(stata, "MAX_COLUMNS", 5)
    with pytest.raises(ev.InputError, match=r"columns, and Stata holds 5.*\.csv"):
        to_bytes(study, ".dta")


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("long", [False, True])
def test_a_study_with_no_event_gives_a_table_with_no_row(study, suffix, long):
    assert READERS[suffix](to_bytes(study.without(range(19)), suffix, long=long)).empty


def test_the_command_line_chooses_the_parts_and_the_long_form(study, tmp_path, capsys):
    saved, word, flat = (str(tmp_path / name) for name in ("a.evstudy", "a.docx", "a.dta"))
    ev.save(study, saved)
    assert run.main([saved, "-o", word, "-o", flat, "--long", "--include", "sample,daily"]) == 0
    assert len(made_up.word_tables((tmp_path / "a.docx").read_bytes())) == 3
    np.testing.assert_allclose(pd.read_stata(flat)["ar"], study.ar.to_numpy().ravel())
    assert run.main([saved, "-o", word, "--include", "tables"]) == 1
    assert "--include tables is not known" in capsys.readouterr().err
    assert run.main([saved, "-o", word, "--long"]) == 1
