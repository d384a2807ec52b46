import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.ui.state import State


@pytest.fixture
def state(earnings):
    return State(earnings.with_view(by="news"))


def test_a_change_of_view_refits_nothing(state):
    estimates = state.study.estimates
    state.request(test_window=(0, 5), level=0.01, by="timing")
    state.switch_off([3, 5])
    assert state.study.estimates is estimates
    assert state.study.view.test_window == (0, 5)
    assert list(state.study.excluded.index) == [3, 5]


def test_a_refit_keeps_the_view_and_the_events_switched_off(state):
    state.switch_off([0])
    state.request(model="mean")
    events, data = ev.load_sample("earnings")
    expected = ev.event_study(events.iloc[1:], data, market="SP500", model="mean")
    pd.testing.assert_frame_equal(state.study.ar, expected.ar)
    assert state.study.view.by == "news"


def test_a_model_keeps_its_options_while_another_is_chosen(state):
    state.request(model="scholes_williams", lags=3)
    state.request(model="market")
    assert (state.message, state.study.settings.lags) == ("", 1)
    state.request(model="scholes_williams")
    assert state.study.settings.lags == 3


def test_a_narrower_event_window_cuts_the_test_windows(state):
    state.request(window=(0, 2))
    assert state.study.view.all_windows == ((0, 1), (0, 0))


def test_settings_that_fail_leave_the_last_result_and_can_be_mended(state):
    good = state.study
    state.request(estimation=(-9000, -21))
    assert state.study is good
    assert state.is_behind
    assert "outside the data" in state.message
    state.request(estimation=(-100, -21))
    assert (state.message, state.is_behind) == ("", False)
    assert state.study.settings.estimation == (-100, -21)


def test_going_back_restores_the_controls(state):
    state.request(model="ff3")
    assert "Kenneth French" in state.message
    state.revert()
    assert (state.inputs.settings.model, state.message) == ("market", "")


@pytest.mark.parametrize(
    "change", [{"test_window": (0, 99)}, {"tests": []}, {"close": "late"}, {"window": (-30, 0)}]
)
def test_a_value_that_cannot_hold_is_refused(state, change):
    good, view = state.study, state.inputs.view
    state.request(**change)
    assert state.message
    assert (state.study, state.inputs.view, state.is_behind) == (good, view, False)
    with pytest.raises(ev.InputError):
        state.set(**change)


def test_the_last_event_cannot_be_switched_off():
    state = State(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
    state.switch_off([0])
    assert "No event can be used" in state.message
    assert len(state.study.events) == 1


def test_other_events_reset_what_no_longer_exists(state):
    state.selected = 900
    state.switch_off([1])
    state.load(*ev.load_sample("vaccine_day"))
    assert (state.selected, state.study.view.by, len(state.study.events)) == (None, None, 20)


def test_a_selected_event_that_becomes_unusable_is_unselected(state):
    state.selected = 0
    state.request(model="factor", factors=["MTUM"])
    assert state.selected is None
    assert state.event == state.study.positions[0]
