"""The events editor, driven by the messages that its sheet sends."""

import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.results.requests import Request
from evwidgets.data.events import typed
from evwidgets.ui.controls.data import DataControls
from tests.data.made_up import PRICES, file, walk

DATA = ev.MarketData.from_prices(PRICES.join(walk(names=["INDEX"], seed=3)))
SETTINGS = {"market": "INDEX", "estimation": (-30, -3), "window": (-2, 2)}
EVENTS = pd.DataFrame(
    {
        "security": ["AAA", "BBBB", "CCC", "BBBB"],
        "date": pd.to_datetime(["2021-03-08", "2021-03-10", "2021-03-09", "2021-03-01"]),
        "size": [1, 2, 3, 4],
        "kind": list("xyxy"),
    }
)


class Editor:
    def __init__(self, study):
        step = DataControls(study)
        step.desk.toggle_editor()
        self.state, self.widget = step.state, step.desk.editor

    page = property(lambda self: self.widget.sheet.page)
    events = property(lambda self: self.state.inputs.given.events.table)

    def do(self, what, **arguments):
        self.widget.act({"do": what, **arguments})
        return self.page["error"]

    def id(self, row):
        return (
            f"new {len(self.state.history.past)}" if row is None else self.page["rows"][row]["id"]
        )

    def write(self, row, column, *lines):
        block = [line.split("|") for line in lines]
        return self.do("write", row=self.id(row), column=repr(column), block=block)

    def fix(self, row, which=0):
        return self.do("fix", row=self.id(row), **self.page["rows"][row]["fixes"][which])

    def join(self, text):
        self.widget.joining.read([file(text, "more.csv")])
        self.widget.joining.button.click()


@pytest.fixture
def editor():
    return Editor(ev.event_study(EVENTS, DATA, **SETTINGS))


def test_a_bad_row_shows_its_reason_and_one_click_mends_its_kind(editor):
    row = editor.page["rows"][1]
    assert row["problem"].startswith("Unknown security: 'BBBB'")
    assert (row["fixes"][0]["label"], editor.page["flagged"]) == ("Use BBB", 2)
    editor.fix(1)
    expected = ev.event_study(EVENTS.replace("BBBB", "BBB"), DATA, **SETTINGS)
    pd.testing.assert_frame_equal(editor.state.study.ar, expected.ar)
    editor.state.undo()
    assert editor.page["flagged"] == 2


def test_a_row_typed_cell_by_cell_joins_the_study(editor):
    editor.write(None, "security", "bbb")
    assert editor.page["rows"][4]["problem"].startswith("No date")
    editor.write(4, "date", "11 March 2021 16:30")
    editor.write(4, "size", "7")
    assert editor.page["rows"][4]["cells"] == ["bbb", "2021-03-11 16:30", "7", ""]
    assert editor.state.study.events["day0"].iloc[-1] == pd.Timestamp("2021-03-12")


def test_pasted_cells_run_down_and_add_rows(editor):
    editor.write(3, "security", "AAA|2021-03-02|2,5", "CCC|2021-03-03|-1")
    editor.write(None, "security", "BBB, 2021-03-04", "BBB 2021-03-05")
    assert list(editor.events["date"].dt.day) == [8, 10, 9, 2, 3, 4, 5]
    assert list(editor.events["size"].dropna()) == [1, 2, 3, 2.5, -1]
    assert "room for 1" in editor.write(0, "kind", "a|b")


def test_pasting_keeps_to_the_rows_that_a_search_shows(editor):
    editor.do("narrow", search="bbbb", flagged=False)
    editor.write(0, "kind", "first", "second")
    assert list(editor.events["kind"]) == ["x", "first", "x", "second"]


def test_a_date_is_never_guessed_and_never_lost(editor):
    editor.write(None, "security", "AAA|03/02/2021", "CCC|03/04/2021", "BBB|soon")
    rows = editor.page["rows"][4:]
    assert [row["cells"][1] for row in rows] == ["03/02/2021", "03/04/2021", "soon"]
    assert [fix["label"] for fix in rows[0]["fixes"]] == ["3 Feb 2021", "2 Mar 2021"]
    editor.fix(4, 1)
    assert editor.page["rows"][5]["cells"][1] == "2021-03-04"
    editor.do("delete_rows", rows=[editor.id(6)])
    assert list(editor.events) == list(EVENTS)


@pytest.mark.parametrize("text", ["big", "1,500", "5%", "inf"])
def test_text_is_refused_in_a_column_of_numbers(editor, text):
    assert "holds numbers" in editor.write(0, "size", text)
    assert not editor.state.history.past


def test_a_new_column_takes_the_type_of_its_cells(editor):
    for name, cells in {"n": ["1", "2.5"], "code": ["007", "12"], "slip": ["1", "2x"]}.items():
        editor.do("add_column", name=name)
        editor.write(0, name, *cells)
    assert [editor.events[name].dtype.kind for name in ("n", "code", "slip")] == ["f", "O", "O"]
    editor.write(1, "slip", "2")
    assert editor.events["slip"].sum() == 3
    assert "already" in editor.do("add_column", name=" Size")


def test_an_unticked_event_stays_unticked_when_rows_before_it_go(editor):
    editor.fix(1)
    editor.state.switch_off([2])
    late = editor.id(3)
    editor.do("delete_rows", rows=[editor.id(0)])
    editor.do("write", row=late, column="'size'", block=[["9"]])
    assert list(editor.state.study.excluded["security"]) == ["CCC"]
    assert list(editor.events["size"]) == [2, 3, 9]


def test_a_message_about_rows_that_undo_replaced_is_not_applied(editor):
    editor.do("delete_rows", rows=[editor.id(0)])
    stale = editor.id(0)
    editor.state.undo()
    assert "changed meanwhile" in editor.do("delete_rows", rows=[stale])
    assert len(editor.events) == 4


def test_what_names_a_column_follows_its_new_name_and_goes_with_it(editor):
    state = editor.state
    editor.fix(1)
    state.set(by="size", bins=2, filters=state.study.where({"size": (2, None)}).filters)
    state.ask(Request("drivers", {"on": ("size",), "errors": "white"}))
    before = state.study
    editor.do("rename", column="'size'", name="value of deal")
    study = state.study
    assert (study.view.by, study.view.bins, study.filters[0].column) == (
        "value of deal",
        2,
        "value of deal",
    )
    assert study.requests[0].options["on"] == ("value of deal",) and study.ar.equals(before.ar)
    editor.do("delete_column", column="'value of deal'")
    assert (state.study.view.by, state.study.filters, state.message) == (None, (), "")
    assert "stays" in editor.do("delete_column", column="'date'")


def test_columns_join_by_security(editor):
    editor.join("Ticker,sector,size\nccc,Oil,5\nAAA,Tech,6\nAAA,Tech,6\nZZZ,Gas,1\nZZZ,Ore,2")
    assert list(editor.events["sector"].fillna("")) == ["Tech", "", "Oil", ""]
    assert list(editor.events["size"]) == [1, 2, 3, 4] and "size (2)" in editor.events
    assert "2 of 4 events" in editor.page["message"]


def test_columns_join_by_security_and_date_and_never_pick_a_row(editor):
    text = "ticker,date,eps\nBBBB,2021-03-01,0.5\nBBBB,2021-03-10,0.7\nAAA,2021-03-09,9"
    editor.join(text)
    assert list(editor.events["eps"].fillna(0)) == [0, 0.7, 0, 0.5]
    joining = editor.widget.joining
    joining.read([file(text, "more.csv")])
    joining.date.value = None
    with pytest.raises(ev.InputError, match="rows for BBBB that differ"):
        joining._do()


def test_the_events_of_a_new_study_can_be_typed_before_there_are_prices(editor):
    editor.state.new()
    assert editor.page["rows"] == []
    editor.write(None, "security", "AAA")
    editor.write(0, "date", "2021-03-08")
    assert editor.state.inputs.lacks == ("prices",) and editor.page["flagged"] == 0


@pytest.mark.parametrize(
    "value", [0.1 + 0.7, -1e-9, 1234567.125, pd.Timestamp("2020-01-02 09:30"), pd.Timestamp("2020")]
)
def test_a_cell_typed_again_keeps_its_value(value):
    text = typed.as_text(value)
    if isinstance(value, float):
        assert typed.number_in(text) == pytest.approx(value, rel=1e-14)
    else:
        assert typed.dates_in([text]) == [value]
