"""What a newcomer is told, and can see, after the first things that they try."""

import re

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import ui
from evwidgets.core.significance.registry import TESTS
from evwidgets.ui.parts import Grid
from evwidgets.ui.widgets import DataTable
from tests.data.made_up import file
from tests.ui.test_app import control, descendants, html_of


@pytest.fixture(scope="module")
def study():
    events, data = ev.load_sample("earnings")
    apple = events[events["security"] == "AAPL"].tail(12)
    return ev.event_study(apple, data, market="SP500").with_view(title="Earnings announcements")


@pytest.mark.parametrize("name", ["AAPL", "Another"])
def test_new_prices_ask_for_their_events(study, name):
    app = ev.App(study)
    app.sidebar.toggle("Data")
    prices = study.data.prices[["AAPL", "SP500"]].tail(1200).rename(columns={"AAPL": name})
    app.sidebar.steps["Data"].intake.add_price_files([file(prices.to_csv().encode())])
    assert "Still missing: the events" in html_of(app.start)
    assert app.study.data is study.data and "ev-hidden" in app.tabs._dom_classes


def test_many_tests_continue_in_further_tables(study):
    table = ui.SummaryTable(study.with_view(tests=list(TESTS), windows=[]))
    counts = [each.value.count("<th ") for each in descendants(table) if isinstance(each, Grid)]
    assert max(counts) <= 9
    assert sum(counts) == len(TESTS) + len(["N", "CAAR", "Positive"]) + len(counts)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
def test_the_preset_effect_needs_no_more_events_than_there_are(study, count):
    shown = html_of(ui.Power(study.subset(np.arange(len(study.rows)) < count)))
    assert int(re.search(r"80% takes (\d+) event", shown)[1]) <= count


def test_dates_kept_out_of_estimation_show_in_a_reopened_study(study, tmp_path):
    def field(step):
        control(step, "More options").click()
        return control(step, "Keep dates out of estimation")

    typed, step = "2019-06-03, 2020-02-20 to 2020-04-30", ui.WindowControls(study)
    field(step).value = typed
    ev.save(step.state.study, tmp_path / "mine.evstudy")
    assert field(ui.WindowControls(ev.load(tmp_path / "mine.evstudy"))).value == typed


def test_a_small_return_is_not_tinted_like_a_large_one():
    table = DataTable()
    table.show(pd.DataFrame({"small": [0.0006], "large": [-0.27]}), shade=["small", "large"])
    small, large = (column["fullTint"] for column in table._content["columns"])
    assert small == large > 0.1


def test_the_joint_test_does_not_ask_for_a_date_that_it_cannot_offer(study):
    assert "no two firms share a date" in html_of(ui.JointTest(study))
