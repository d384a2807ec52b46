"""Any file gives a study that works, or an InputError. For a longer search, set EVWIDGETS_FUZZ to
a number of examples."""

import copy
import io
import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from functools import cache

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import evwidgets as ev
from evwidgets.analysis.registry import answers
from evwidgets.core.results.requests import Group, Request
from evwidgets.core.support.errors import Caution
from evwidgets.report.formats.code import code_for
from evwidgets.report.study_file import archive, contents, storage
from tests.report import made_up

EXAMPLES = int(os.environ.get("EVWIDGETS_FUZZ", 0))
fuzzing = settings(
    max_examples=EXAMPLES or 25,
    derandomize=not EXAMPLES,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


@cache
def original():
    data = made_up.market()
    events = made_up.events(data).iloc[:18].assign(kind=pd.Categorical(["a", "b"] * 9))
    study = ev.event_study(events, data, market="INDEX", **made_up.WINDOWS)
    study = study.where({"beta": (-5, None), "kind": ["a", "b"]}).without([1]).with_view(by="kind")
    asked = Request("drivers", {"on": ("beta",), "errors": "white"}, Group("kind", None, "a"))
    return contents.to_members(contents.Contents.of(replace(study, requests=(asked,))))


def manifest():
    return json.loads(original()["study.json"])


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 2)):
            yield from paths(value[key], (*path, key))


def edited(path, value):
    """`...` deletes the entry."""
    holder = whole = manifest()
    for key in path[:-1]:
        holder = holder[key]
    if value is ...:
        del holder[path[-1]]
    else:
        holder[path[-1]] = copy.deepcopy(value)
    return {**original(), "study.json": json.dumps(whole).encode()}


def works_or_is_refused(members):
    try:
        study = ev.load(io.BytesIO(archive.zipped(members)))
    except ev.InputError:
        return
    study._repr_html_(), study.data._repr_html_(), study.excluded
    compile(code_for(study, "a.evstudy").script(), "script", "exec")
    for result in answers(study):
        result.section()
    archive.to_bytes(study)


words = st.sampled_from(["", "x", "INDEX", "kind", "date", "security", "events.parquet", "a\nb"])
leaves = (
    st.none() | st.booleans() | st.integers(-3, 3) | st.sampled_from([2**70, 0.5, 1e308]) | words
)
tags = st.sampled_from(["tuple", "dict", "float", "timestamp", "caution", "table", "na", "nat"])
values = st.recursive(
    leaves,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(tags, inner, max_size=1),
    max_leaves=4,
)


@fuzzing
@given(st.data())
def test_any_edit_of_the_manifest(data):
    path = data.draw(st.sampled_from(list(paths(manifest()))[1:]))
    works_or_is_refused(edited(path, data.draw(values | st.just(...))))


@fuzzing
@given(st.data())
def test_any_damage_inside_a_member(data):
    """The zip is made anew, so its checksums do not notice."""
    name = data.draw(st.sampled_from(sorted(original())))
    content = bytearray(original()[name])
    place = data.draw(st.integers(1, len(content)))
    content[-place] ^= data.draw(st.integers(1, 255))
    works_or_is_refused({**original(), name: bytes(content)})


@pytest.mark.parametrize(
    "path, value",
    [
        (("data", "notes"), None),
        (("data", "benchmarks"), None),
        (("data", "aliases"), ["x"]),
        (("view", "by"), ["kind"]),
        (("switched_off",), ["1"]),
        (("filters", 0, "low"), [1]),
        (("analyses", 0, "analysis"), "future"),
        (("analyses", 0, "number"), "1 = 2"),
        (("analyses", 0, "options"), {"on=print(1), x": 1}),
    ],
)
def test_a_value_of_the_wrong_kind_is_refused(path, value):
    with pytest.raises(ev.InputError):
        ev.load(io.BytesIO(archive.zipped(edited(path, value))))


def test_a_number_as_title_is_text():
    members = edited(("view", "title"), 2024)
    assert "2024" in ev.load(io.BytesIO(archive.zipped(members)))._repr_html_()


def test_text_that_is_stored_once_counts_for_each_row(monkeypatch):
    rows = pa.DictionaryArray.from_arrays(pa.repeat(0, 600_000), ["X" * 1000])
    pq.write_table(pa.table({"security": rows}), buffer := io.BytesIO(), store_schema=False)
    file = archive.zipped({**original(), "events.parquet": buffer.getvalue()})
    monkeypatch.setattr(storage, "from_parquet", None)
    with pytest.raises(ev.InputError, match="too large"):
        ev.load(io.BytesIO(file))


def test_a_manifest_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(contents, "MAX_MANIFEST_BYTES", 1000)
    file = archive.zipped({"study.json": b" " * 2000})
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(ev.InputError, match="too large"):
        ev.load(io.BytesIO(file))


@pytest.mark.parametrize(
    "values",
    [
        pa.array([0, None], pa.date32()),
        pa.array([0, None], pa.date64()),
        pa.array([[1], None]),
        pa.array([{"a": 1}, None]),
        pa.array([1, None], pa.timestamp("s", "Asia/Tokyo")),
        pa.array([1, None], pa.time32("s")),
        pa.array([1, None], pa.duration("s")),
        pa.array(["a", None]),
        pa.array(["a", None]).dictionary_encode(),
        pa.array([1, None]).cast(pa.decimal128(22, 2)),
        pa.array([None, None]),
    ],
    ids=lambda values: str(values.type),
)
def test_arrow_columns_come_back(values):
    column = pd.Series(pd.arrays.ArrowExtensionArray(values), name="x")
    again = storage.from_parquet(*storage.to_parquet(column.to_frame()))["x"]
    assert list(again.isna()) == list(column.isna())
    assert list(again.dropna()) == list(column.dropna())


def test_odd_text_cautions_and_tables_in_options_come_back():
    data = replace(made_up.market(), notes=("plain", Caution("mind this")))
    events = made_up.events(data)
    events["filed"] = pd.array(events["date"].dt.date.tolist(), "date32[pyarrow]")
    events["text"] = pd.Series("\ud800", events.index, dtype=object)
    study = ev.event_study(events, data, market="INDEX", **made_up.WINDOWS)
    asked = Request("drivers", {"models": [{"non_events": events[["date"]]}], "table": "x"})
    loaded = ev.load(io.BytesIO(archive.to_bytes(replace(study, requests=(asked,)))))
    pd.testing.assert_frame_equal(loaded.all_events, study.all_events)
    assert list(map(type, loaded.data.notes)) == [str, Caution] and loaded.requests == (asked,)


def test_the_script_prints_in_any_code_page(tmp_path):
    study = made_up.study().with_view(title="事件 − “study”")
    script = ev.export(study, tmp_path / "mine.py")
    env = {**os.environ, "PYTHONIOENCODING": "ascii"}
    run = subprocess.run([sys.executable, script], env=env, cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stderr
    assert b"caar" in run.stdout
