import datetime as dt
import io
import json
import zipfile
from dataclasses import fields
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import evwidgets as ev
from evwidgets.analysis import registry
from evwidgets.core.settings import Settings, View
from evwidgets.core.support import errors
from evwidgets.report.study_file import archive as study_file
from evwidgets.report.study_file import contents, storage
from tests.report import made_up

RELEASED = Path(__file__).parents[2] / "released"
VERSION_1 = RELEASED / "v0_1" / "version_1.evstudy"


def again(study):
    return ev.load(io.BytesIO(study_file.to_bytes(study)))


def edited(change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(buffer, "w") as new:
        manifest = json.loads(old.read("study.json"))
        change(manifest)
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "study.json" else old.read(name))
    return buffer


def test_everything_comes_back(hostile, tmp_path):
    study = hostile.without([0, 7]).with_view(by="size", bins=[4, np.float64(9.5), np.inf], seed=3)
    calls = []
    loaded = ev.load(ev.save(study, tmp_path / "a.evstudy"), progress=lambda *a: calls.append(a))
    assert (loaded.settings, loaded.view, calls[-1]) == (study.settings, study.view, (18, 18))
    assert_frame_equal(loaded.ar, study.ar, check_exact=True)
    assert_frame_equal(loaded.excluded, study.excluded)
    assert loaded.all_events.attrs == study.all_events.attrs
    for part in fields(study.data):
        before, after = getattr(study.data, part.name), getattr(loaded.data, part.name)
        if part.name == "characteristics":
            before, after = before["book/market"], after["book/market"]
        if isinstance(before, pd.DataFrame):
            assert_frame_equal(after, before, check_exact=True, check_freq=False)
        else:
            assert after == before


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(10, 2, -2),
        pd.Index(["a", "a", 3, None], name="security"),
        pd.MultiIndex.from_product([["x", "y"], [1, 2]], names=["k", None]),
        pd.date_range("2001", periods=4, tz="Asia/Tokyo", unit="s"),
    ],
)
def test_the_events_keep_their_index_and_types(index):
    data = made_up.market()
    columns = {
        "mixed": [1, "1", 1.5, None],
        "objects": [pd.Timestamp("2020-01-02"), dt.date(2020, 1, 2), dt.time(16, 5), (1, [2])],
        "odd": [Decimal("1.10"), {"a": 1}, True, np.inf],
        "codes": pd.array(["007", "NA", "", None], dtype="str"),
        "plain": np.array(["a", "b", "c", "d"], dtype=object),
        "ranked": pd.Categorical(["lo", "hi", None, "lo"], ["lo", "mid", "hi"], ordered=True),
        "cut": pd.cut([1, 2, 3, 4], 2),
        "nullable": pd.array([1, None, 3, 4], dtype="Int16"),
        "quarter": pd.period_range("2020Q1", periods=4, freq="Q"),
        "lag": pd.to_timedelta([1, 2, 3, None], unit="D"),
        "small": np.float32([1, 2, 3, 4]),
        2020: [True, False, True, True],
        "2020": [1, 2, 3, 4],
    }
    events = made_up.events(data).iloc[:4]
    for name, values in columns.items():
        events[name] = pd.Series(values, dtype=object if name == "plain" else None)
    study = ev.event_study(events.set_axis(index), data, market="INDEX", **made_up.WINDOWS)
    loaded = again(study).all_events
    assert_frame_equal(loaded, study.all_events, check_exact=True, check_freq=False)
    assert list(map(type, loaded["mixed"])) == [int, str, float, type(None)]


def test_masks_and_data_without_prices_come_back():
    returns = made_up.market().returns
    data, mask = ev.MarketData.from_returns(returns), returns["INDEX"].abs() < 0.015
    study = ev.event_study(
        made_up.events(data), data, market="INDEX", estimation_mask=mask, **made_up.WINDOWS
    )
    loaded = again(study)
    assert_series_equal(loaded.settings.estimation_mask, mask, check_freq=False)
    assert_frame_equal(loaded.ar, study.ar)


def test_a_study_with_no_events_comes_back(study):
    empty = ev.event_study(study.all_events.iloc[:0], study.data, market="INDEX")
    assert list(again(empty).all_events) == list(study.all_events)


def test_the_file_is_open_and_states_every_setting(study):
    with zipfile.ZipFile(io.BytesIO(study_file.to_bytes(study))) as archive:
        manifest = json.loads(archive.read("study.json"))
        prices = pd.read_parquet(io.BytesIO(archive.read("prices.parquet")))
    assert manifest["settings"].keys() == vars(Settings()).keys()
    assert manifest["view"].keys() == vars(View()).keys()
    assert_frame_equal(prices.set_index("date"), study.data.prices, check_freq=False)


def test_a_file_of_version_1_gives_the_numbers_it_gave():
    study = ev.load(VERSION_1)
    assert (len(study.events), list(study.switched_off)) == (13, [2])
    assert (study.view.title, study.view.bins, study.settings.lags) == ("Version 1", (8.5,), 2)
    table = study.table(by=study.view.by, bins=study.view.bins)
    assert table["caar"].iloc[0] == pytest.approx(0.00659595539273, rel=1e-9)
    assert list(table["pvalue"].iloc[:2]) == pytest.approx(
        [0.397293572167, 0.184872809178], rel=1e-9
    )
    assert study.events["beta"].sum() == pytest.approx(15.6983690288, rel=1e-9)


def test_a_file_of_version_2_keeps_its_conditions_and_analyses():
    study = ev.load(RELEASED / "v0_2" / "version_2.evstudy")
    assert (len(study.events), list(study.switched_off)) == (16, [3])
    assert [(each.column, each.low) for each in study.filters] == [("size", 1)]
    view = study.view
    assert (view.trim, view.weights, view.windows) == (0.1, "stake", ((-1, "done"),))
    first = study.table(by=view.by).iloc[0]
    assert [first["caar"], first["pvalue"]] == pytest.approx([-0.0177054490731, 0.335583015182])
    findings = [registry.answer(request, study).finding for request in study.requests]
    assert len(findings) == 11 and "+1.81% per 10 of size" in findings[1]


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda m: m.update(version=3), "newer evwidgets.*version 3"),
        (lambda m: m["settings"].update(novelty=1), "newer evwidgets.*'novelty'"),
        (lambda m: m["settings"].update(model="future"), "cannot be run.*'future'"),
        (lambda m: m["view"].update(level=7), "setting that cannot be used"),
        (lambda m: m.update(version="x"), "damaged"),
        (lambda m: m.pop("events"), "damaged"),
        (lambda m: m["data"].update(returns=m["events"]), "damaged"),
        (lambda m: m["data"]["prices"].update(table="absent.parquet"), "damaged"),
    ],
)
def test_newer_and_inconsistent_files_are_explained(change, message):
    with pytest.raises(ev.InputError, match=message):
        ev.load(edited(change))


def test_damage_is_noticed_or_harmless():
    content, expected = VERSION_1.read_bytes(), ev.load(VERSION_1).ar
    refused = 0
    for place in np.random.default_rng(0).integers(len(content), size=40):
        with pytest.raises(ev.InputError, match="damaged"):
            ev.load(io.BytesIO(content[:place]))
        flipped = content[:place] + bytes([content[place] ^ 255]) + content[place + 1 :]
        try:
            assert_frame_equal(ev.load(io.BytesIO(flipped)).ar, expected)
        except ev.InputError:
            refused += 1
    assert refused > 30


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ev.InputError, match=r"absent\.evstudy cannot be opened"):
        ev.load(tmp_path / "absent.evstudy")


@pytest.mark.parametrize(
    "module, limit, message",
    [(contents, "MAX_BYTES", "unpacked"), (errors, "MAX_CELLS", "cells")],
)
def test_oversized_files_are_neither_read_nor_written(study, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 1000)
    monkeypatch.setattr(storage, "from_parquet", None)
    for attempt in (lambda: ev.load(VERSION_1), lambda: study_file.to_bytes(study)):
        with pytest.raises(ev.InputError, match=message):
            attempt()
