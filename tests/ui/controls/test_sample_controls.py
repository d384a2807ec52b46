import re

import pytest

from evwidgets import ui
from evwidgets.ui.fields import Menu


@pytest.fixture
def step(earnings):
    return ui.SampleControls(ui.State(earnings))


def editor(step, name):
    step._add.value = name
    return step._conditions.children[-1]


def test_conditions_are_typed_chosen_and_removed(step, earnings):
    dates = editor(step, "date")
    assert step.state.study.filters == ()
    dates._low.value, dates._high.value = "2010", "2015"
    news = editor(step, "news")
    news._values.value = ("good news",)
    editor(step, "beta")._low.value = "1"
    expected = earnings.where({"date": ("2010", "2015"), "news": ["good news"], "beta": (1, None)})
    assert step.state.study.car().equals(expected.car())
    assert re.findall(r"<td>([\d,]+)</td>", step._steps.value)[-1] == str(len(expected.events))
    assert isinstance(step._add, Menu) and step._add.value is None

    news.children[0].children[1].click()
    assert [condition.column for condition in step.state.study.filters] == ["date", "beta"]
    step.state.undo()
    assert len(step._conditions.children) == 3


@pytest.mark.parametrize(
    "name, typed, message",
    [("beta", "high", "no number"), ("date", "1/2/2010", "2015-12-31"), ("beta", "99", "No event")],
)
def test_a_condition_that_cannot_be_used_leaves_the_study(step, earnings, name, typed, message):
    editor(step, name)._low.value = typed
    assert message in step.state.message
    assert len(step.state.study.events) == len(earnings.events)


def test_periods_are_typed_as_dates(step):
    step.control("by").value = "date"
    step._cuts.value = "2008-09-15, 2020"
    view = step.state.study.view
    assert list(step.state.study.groups(view.by, bins=view.bins)) == [
        "before 2008-09-15",
        "2008-09-15 to 2019-12-31",
        "from 2020-01-01",
    ]
