import runpy
from dataclasses import replace

import nbformat
import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.report.formats.code import code_for
from tests.report import made_up


def run(study, name):
    path = ev.export(study, name)
    if path.suffix == ".ipynb":
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        path = path.with_name("cells.py")
        path.write_text("\n".join(cell.source for cell in notebook.cells), encoding="utf-8")
    again = runpy.run_path(str(path))["study"]
    assert again.view == study.view
    assert repr(again) == repr(study)
    pd.testing.assert_frame_equal(again.ar, study.ar, check_exact=True)
    return path.read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_code_for_a_sample_needs_no_file(earnings, tmp_path, suffix):
    study = earnings.without(range(0, 90, 3)).with_view(
        by="surprise_pct", bins=np.array([-np.inf, -2.5, 2.5]), tests="bmp", level=0.1
    )
    assert "ev.load_sample('earnings')" in run(study, f"code{suffix}")
    assert not list(tmp_path.glob("*.evstudy"))


def test_code_for_own_data_spells_out_the_settings():
    mask = made_up.market().returns.abs() < 0.03
    study = made_up.study(
        model="scholes_williams", lags=2, returns="log", estimation=[(-60, -11), (6, 15)],
        estimation_mask=mask, min_observations=20,
    )  # fmt: skip
    source = run(study.with_view(by="size", bins=2, windows=[]), "mine.py")
    assert "model='scholes_williams',\n" in source
    assert "saved = ev.load('mine_data.evstudy')" in source


@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_text_stays_text_in_code(hostile, suffix):
    assert repr(made_up.TITLE) in run(hostile, f"it's =1+1{suffix}")


def test_a_changed_sample_is_not_taken_for_the_sample():
    events, data = ev.load_sample("vioxx")
    moved = events.assign(date=events["date"] + pd.Timedelta(days=1))
    squared = replace(data, prices=data.prices**2)
    for inputs in [(moved, data), (events, squared)]:
        assert code_for(ev.event_study(*inputs, market="SP500"), "x.evstudy").study_file


def test_a_sample_with_a_mask_reads_the_mask_from_the_file():
    events, data = ev.load_sample("vioxx")
    mask = data.returns["SP500"].abs() < 0.01
    study = ev.event_study(events, data, market="SP500", estimation_mask=mask)
    assert "saved.settings.estimation_mask" in run(study, "masked.py")
