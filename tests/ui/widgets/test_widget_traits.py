"""What the widgets refuse in the kernel, whatever the browser sends."""

import numpy as np
import pandas as pd
import pytest
from traitlets import TraitError

from evwidgets.ui.widgets import (
    Checklist,
    Choice,
    DataTable,
    Menu,
    Several,
    Timeline,
    Upload,
    Windows,
    upload,
)


@pytest.mark.parametrize(
    "value",
    [
        (((-270, -20),), (-20, 20), "day"),
        (((20, 90),), (-20, 20), "day"),
        (((-90, -60), (-50, -30)), (-20, 20), "day"),
        (((-21, -270),), (-20, 20), "day"),
        ((), (1, 0), "day"),
        ((), (0, 0), "year"),
    ],
)
def test_timeline_refuses_impossible_windows(value):
    with pytest.raises(TraitError):
        Timeline(value)


def test_timeline_gives_plain_tuples_in_order():
    timeline = Timeline(([[3, 9], np.array([-9, -3])], [-2, 2], "week"))
    assert timeline.value == Windows(((-9, -3), (3, 9)), (-2, 2), "week")


def test_choice_keeps_its_value_among_new_options():
    choice = Choice([("A", "a"), ("B", "b")], "b")
    choice.options = [("C", "c"), ("D", "d"), ("B", "b")]
    state = choice.get_state()
    assert (choice.value, dict(state["_entries"])[state["_key"]]) == ("b", "B")
    choice.options = [("E", "e")]
    assert choice.value == "e"
    with pytest.raises(TraitError):
        choice.value = "b"


@pytest.mark.parametrize("kind", [Choice, Menu])
def test_a_pick_from_older_options_means_what_the_user_saw(kind):
    widget = kind(options=[("A", "a"), ("B", None), ("C", (1, 2))], value="a")
    seen = {label: key for key, label in widget.get_state()["_entries"]}
    widget.options = [("New", "new"), ("A", "a"), ("B again", None)]
    widget.set_state({"_key": seen["C"]})
    assert (widget.value, widget.get_state()["_key"]) == ("a", seen["A"])
    widget.set_state({"_key": seen["B"]})
    assert widget.value is None


def test_several_drops_a_pick_that_is_no_longer_on_offer():
    widget = Several(options=[("A", "a"), ("B", "b"), ("C", "c")])
    a, b, c = widget.get_state()["_entries"]
    widget.options = [("C", "c"), ("A", "a")]
    widget.set_state({"_chosen": [c, b, a]})
    assert (widget.value, widget.get_state()["_chosen"]) == (("c", "a"), [c, a])


def test_checklist_holds_known_keys_in_menu_order():
    def menu(keys):
        return [{"title": "All", "items": [{"key": key, "label": key} for key in keys]}]

    checklist = Checklist(menu("abc"), ["c", "a"])
    assert checklist.value == ("a", "c")
    checklist.groups = menu("bc")
    assert checklist.value == ("c",)
    with pytest.raises(TraitError):
        checklist.value = ("a",)


def test_table_takes_nullable_and_mixed_columns():
    frame = pd.DataFrame(
        {
            "n": pd.array([1, None], dtype="Int64"),
            "flag": pd.array([True, None], dtype="boolean"),
            "date": pd.to_datetime(["2020-11-09 16:00", None]),
            "group": pd.Categorical(["good", None]),
            "mixed": [1, "a"],
        }
    )
    table = DataTable()
    table.show(frame)
    numbers, *texts = (column["values"] for column in table.get_state()["_content"]["columns"])
    np.testing.assert_array_equal(np.frombuffer(numbers), [1, np.nan])
    assert texts == [["yes", None], ["2020-11-09", None], ["good", None], ["1", "a"]]


def test_upload_counts_the_bytes_that_arrive(monkeypatch):
    monkeypatch.setattr(upload, "MAX_BYTES", 10)
    received, replies = [], []
    widget = Upload("Prices", received.extend)
    monkeypatch.setattr(widget, "send", lambda reply, buffers: replies.append(reply.get("error")))

    def send(content):
        steps = [
            ({"step": "start", "files": [{"name": "C:\\data\\a.csv", "size": 1}]}, []),
            ({"step": "chunk", "file": 0}, [memoryview(content)]),
            ({"step": "finish"}, []),
        ]
        for request, buffers in steps:
            widget._handle_custom_msg({**request, "id": "", "transfer": "t"}, buffers)

    send(b"x" * 11)
    assert "a.csv is larger than the limit" in replies[1]
    send(b"x" * 10)
    assert [(file.name, file.read()) for file in received] == [("a.csv", b"x" * 10)]
