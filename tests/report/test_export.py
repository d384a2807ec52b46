import os
import re
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.models.registry import model_options
from evwidgets.core.settings import OPTIONS
from evwidgets.report import palette
from evwidgets.report.document import Document
from evwidgets.report.export import to_bytes
from evwidgets.report.files import file_stem
from evwidgets.ui import marks
from tests.report import made_up


def test_keywords_override_the_view(study, tmp_path):
    path = ev.export(study, tmp_path / "OUT.XLSX", by="size", bins=[8.5], windows=[(0, 2)])
    tests = pd.read_excel(path, "Tests", engine="calamine")
    assert set(tests["Group"]) == {"up to 8.5", "above 8.5"}
    assert set(tests["End"]) == {1, 2}


@pytest.mark.parametrize(
    "name, options, message",
    [
        ("out.doc", {}, r"out\.doc has no suffix.*\.docx"),
        ("out.docx", {"include": ["tables"]}, "'tables' is not known.*methods"),
        ("out.docx", {"include": []}, "at least one"),
        ("out.xlsx", {"long": True}, "no long form"),
        ("nowhere/out.xlsx", {}, "folder does not exist"),
        (".", {}, "is a folder"),
        ("out.xlsx", {"group": "kind"}, "'group' is no part of a view"),
        ("out.png", {"figure": "pie"}, "caar, aar"),
        ("out.xlsx", {"analyses": [0.5]}, "analyses holds a float"),
    ],
)
def test_bad_requests_are_explained(study, tmp_path, name, options, message):
    with pytest.raises(ev.InputError, match=message):
        ev.export(study, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("write, name", [(ev.export, "out.tex"), (ev.save, "out.evstudy")])
def test_a_failed_write_leaves_the_old_file(study, tmp_path, monkeypatch, write, name):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ev.InputError, match="No space left"):
        write(study, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "title, stem", [("../=1+1 <b>", "1_1_b"), ("NUL", "event_study"), ("好 news", "好_news")]
)
def test_titles_become_safe_file_names(title, stem):
    assert file_stem(title) == stem == Path(stem).name


@pytest.mark.parametrize("figure", ["caar", "aar"])
@pytest.mark.parametrize("labels", [made_up.HOSTILE[:3], made_up.HOSTILE[3:]])
def test_labels_stay_text_in_figures(hostile, figure, labels):
    hostile = hostile.subset(hostile.events[made_up.COLUMN].isin(labels))
    svg = ElementTree.fromstring(to_bytes(hostile, ".svg", figure=figure))
    texts = {element.text for element in svg.iter("{http://www.w3.org/2000/svg}text")}
    assert {f"{' '.join(label.split())} (N = 3)" for label in labels} <= texts
    assert "0%" in texts


@pytest.mark.parametrize("suffix, start", [(".png", b"\x89PNG"), (".pdf", b"%PDF")])
def test_figures_ignore_the_users_settings_and_warn_of_nothing(hostile, suffix, start, caplog):
    plain = to_bytes(hostile, suffix)
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert to_bytes(hostile, suffix) == plain
        assert matplotlib.rcParams["text.usetex"]
    assert plain.startswith(start)
    assert b"/Type3" not in plain
    assert not caplog.records


def test_the_caption_promises_only_the_bands_that_are_drawn(study):
    assert b"90% one-sided" in to_bytes(study.with_view(alternative="less", level=0.1), ".svg")
    assert b"bands" not in to_bytes(study.with_view(lead_test="rank"), ".svg")


@pytest.mark.parametrize(
    "settings, said, unsaid",
    [
        ({}, "17 events of 6 securities, from 2020-05-06", "mask"),
        ({}, "19 events given, 2 were left out", "after the close"),
        ({}, "days −70 to −11; an event with fewer than 30 observations", "risk-free"),
        ({"returns": "log"}, "daily log return", "simple"),
        ({"returns": "difference"}, "change in the level", "return"),
        ({"measure": "volume"}, "gets the average of the firms", "return"),
        ({"model": "mean", "market": None}, "calendar of the data", "INDEX"),
        ({"model": "mean"}, "calendar of INDEX", "The market is"),
        ({"model": "market_adjusted", "estimation": None}, "no estimation window", "fewer than"),
        ({"estimation": [(-50, -11), (6, 15)]}, "days −50 to −11 and days +6 to +15", "−70"),
        ({"missing": "zero"}, "counts as zero", "event window is left out"),
        ({"model": "scholes_williams", "lags": 2}, "up to order 2", "GARCH"),
        ({"model": "factor", "factors": ["F"], "risk_free": "E"}, "factors: F. The risk", "lags"),
        ({"min_gap": 3, "exclude_other_events": True}, "within 3 trading days", "mask"),
    ],
)
def test_the_methods_paragraph_follows_the_settings(settings, said, unsaid):
    paragraph = Document(made_up.study(**settings)).methods
    assert said in paragraph
    assert unsaid not in paragraph


def test_the_methods_name_and_cite_the_test_that_was_really_used(study):
    document = Document(study.without(range(1, 19)).with_view(tests=["cross_sectional"], by=None))
    assert "The tests are J1 (Campbell, Lo and MacKinlay 1997)" in document.methods
    assert "Each day is tested with J1," in document.methods
    assert "Cross-sectional" not in document.methods
    assert [full.split(",")[0] for full in document.references] == ["Campbell", "Gelbach", "Holm"]


def test_every_option_of_a_model_has_its_sentence():
    # The sector may be found without being named, so the fit's own note says which it is.
    assert [name for name in model_options() if not OPTIONS[name].says] == ["sector"]
    data = made_up.market()
    events = made_up.events(data).assign(branch="one")
    settings = {"model": "peer_index", "sector": "branch", **made_up.WINDOWS}
    study = ev.event_study(events, data, market="INDEX", **settings)
    assert "with the same branch" in Document(study).methods


def test_exported_groups_have_the_colours_of_the_app():
    css = (Path(ev.__file__).parent / "ui/static/app.css").read_text(encoding="utf-8")
    names = [marks.themed(c).removeprefix("var(").removesuffix(")") for c in palette.COLOURS]
    on_screen = [re.search(rf"{name}: (#\w+)", css)[1].upper() for name in names]
    assert on_screen == list(palette.COLOURS)


def test_a_monthly_market_among_daily_data_is_described_in_months():
    data = made_up.market()
    month_ends = data.prices["INDEX"].groupby(data.prices.index.to_period("M")).tail(1)
    data = ev.MarketData.from_prices(data.prices.assign(INDEX=month_ends))
    settings = {"model": "market_adjusted", "estimation": None, "window": (-1, 1)}
    study = ev.event_study(made_up.events(data), data, market="INDEX", **settings)
    paragraph = Document(study).methods
    assert "covers months −1 to +1" in paragraph
    assert "monthly simple return" in paragraph
