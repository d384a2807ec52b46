"""An analysis is part of the document, whatever becomes of its panel."""

import runpy
from html import escape
from pathlib import Path

import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import ui
from evwidgets.analysis.registry import ANALYSES
from evwidgets.cli.run import main
from evwidgets.ui.fields import several
from evwidgets.ui.panels.one_group import OneGroupPanel
from evwidgets.ui.state import State

COLUMNS = ["beta", "sigma", "surprise_pct"]


class Regression(OneGroupPanel):
    question = "On what?"
    analysis = "drivers"
    depends_on = ("events", "test_window", "by", "bins")

    def __init__(self, source=None, *, on=("beta",)):
        self._first = on
        super().__init__(source)

    def controls(self):
        self.on = several("On", COLUMNS, self._first, self.refresh)
        return [self.group, self.on]

    def options(self, study):
        return {"on": self.on.value}


@pytest.fixture
def state(earnings):
    return State(earnings.with_view(by="news"))


def assert_regression(result, study, *on):
    pd.testing.assert_frame_equal(result.coefficients, ev.regress(study, on=on).coefficients)


def test_a_hidden_analysis_follows_the_model_into_exports(state, tmp_path):
    panel = Regression(state)
    panel.on.value = ("sigma",)
    assert state.analyses == [panel.result]
    panel.activate(False)
    state.set(model="mean")
    [result] = state.analyses
    assert result is not panel.result
    assert_regression(result, state.study, "sigma")
    for given in ([], [result]):
        page = ev.export(state.study, tmp_path / "a.tex", analyses=given).read_text("utf-8")
        assert page.count(result.section().title) == 1


def test_undo_covers_an_analysis_but_not_the_look_at_it(state):
    state.request(test_window=(0, 1))
    panel = Regression(state)
    panel.on.value = ("sigma",)
    state.undo()
    assert (panel.on.value, state.study.view.test_window) == (("beta",), (0, 1))
    state.undo()
    assert state.study.view.test_window == (-1, 1) and not state.history.past
    assert_regression(state.analyses[0], state.study, "beta")
    state.redo(), state.redo()
    assert panel.on.value == ("sigma",)
    assert_regression(panel.result, state.study, "sigma")


def test_a_removed_analysis_stays_out_until_it_is_set_up_again(state):
    panel = Regression(state)
    panel.keep.click()
    state.set(model="mean")
    assert state.analyses == [] and panel.keep.description == "Keep it"
    panel.on.value = ("sigma",)
    assert state.analyses == [panel.result]


def test_a_new_panel_shows_the_studys_analysis_unless_it_has_keywords(state):
    Regression(state).on.value = ("sigma",)
    assert Regression(state.study).on.value == ("sigma",)
    other = Regression(state.study, on=("surprise_pct",))
    assert [each.options["on"] for each in other.state.study.requests] == [
        ("sigma",),
        ("surprise_pct",),
    ]


def test_two_panels_of_a_kind_are_two_analyses(state):
    first, second = Regression(state), Regression(state)
    second.on.value = ("sigma",)
    assert state.analyses == [first.result, second.result]
    assert first.on.value == ("beta",)


def test_an_analysis_keeps_its_group_when_the_page_is_grouped_otherwise(state):
    panel = Regression(state)
    panel.group.value = "bad news"
    state.set(by=None)
    assert_regression(panel.result, state.study.groups("news")["bad news"], "beta")
    assert state.analyses[0].section().title.endswith("(bad news)")


def test_an_analysis_that_fails_says_so_in_exports(state):
    Regression(state).on.value = ("surprise_pct",)
    state.load(*ev.load_sample("vaccine_day"))
    [result] = state.analyses
    assert "cannot be computed" in result.finding and "surprise_pct" in result.cautions[0]


def test_a_subclass_with_its_own_compute_is_exported_as_it_is(state):
    class Mine(Regression):
        def compute(self, study, progress):
            return ev.regress(study, on="sigma")

    panel = Mine(state)
    assert state.analyses == [panel.result] and not state.study.requests


def test_filters_and_analyses_survive_a_file_and_are_in_the_code(state, tmp_path):
    state.set(filters=state.study.where({"date": ("2010", "2015"), "beta": (0.5, None)}).filters)
    panel = Regression(state)
    panel.on.value, panel.group.value = ("sigma", "surprise_pct"), "good news"
    state.set(model="scholes_williams")
    opened = ev.load(ev.save(state.study, tmp_path / "a.evstudy"))
    assert (opened.filters, opened.requests) == (state.study.filters, state.study.requests)
    assert repr(Regression(opened).result) == repr(panel.result)
    repeated = runpy.run_path(str(ev.export(opened, tmp_path / "a.py")))
    assert repr(repeated["drivers_result"]) == repr(panel.result)


def test_the_command_line_carries_the_analyses_to_another_model(state, tmp_path):
    Regression(state).on.value = ("sigma",)
    saved, page, again = (str(tmp_path / name) for name in ("a.evstudy", "a.html", "b.evstudy"))
    ev.save(state.study, saved)
    assert main([saved, "--model", "mean", "--output", page, "--output", again, "--quiet"]) == 0
    state.set(model="mean")
    assert escape(state.analyses[0].finding) in Path(page).read_text("utf-8")
    assert ev.load(again).requests == state.study.requests


# These two describe a design, and not the study.
OF_NO_STUDY = ("power", "simulation_lab")


@pytest.mark.parametrize("key", [key for key in ANALYSES if key not in OF_NO_STUDY])
def test_every_page_of_an_analysis_keeps_it_in_the_document(key):
    assert getattr(ui, ANALYSES[key].panel).analysis == key
