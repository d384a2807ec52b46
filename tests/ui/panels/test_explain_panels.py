import io

import numpy as np
import pytest

import evwidgets as ev
from evwidgets.ui import Drivers, JointTest, Surprise
from evwidgets.ui.marks import Dots
from evwidgets.ui.state import State, sample_study
from tests.analysis.explain.regression_markets import market, study_of


def test_panels_follow_the_state_from_sample_to_sample(earnings):
    state = State(earnings)
    drivers, surprise, joint = (panel(state) for panel in (Drivers, Surprise, JointTest))
    assert (drivers.on.value, drivers.winsorize.value) == (("surprise_pct",), 0.025)
    assert (surprise.result.method, joint.result.n) == ("cross_section", 7)
    drivers.errors.value = "firm"
    state.set(model="mean", test_window=(0, 0))
    assert (drivers.result.dof, drivers.result.window) == (17, (0, 0))
    assert len(state.analyses) == 3

    state.open(sample_study("vaccine_day"))
    assert (drivers.on.value, drivers.errors.value) == (("sector",), "portfolio")
    assert (surprise.result.method, joint.result.n) == ("average", 20)

    state.open(sample_study("vioxx"))
    assert state.analyses == [surprise.result]
    assert "only 1 event" in drivers._problem.value and "at least 2 firms" in joint._problem.value


def test_a_selection_is_drawn_without_a_new_fit(earnings):
    panel = Drivers(earnings, on=["news", "beta"])
    result = panel.result
    panel.state.selected = 1
    marked = [layer for layer in panel.chart._layers.values() if isinstance(layer, Dots)][-1]
    assert panel.result is result and marked.label == "HD, 2003-08-19"
    assert list(marked.y) == [earnings.car().iloc[1]]


def entry_of(menu, value):
    place = [option for _, option in menu.options].index(value)
    return menu.get_state()["_entries"][place]


def test_a_choice_made_before_the_page_catches_up_means_what_it_said():
    panel = Drivers(sample_study("vaccine_day"))
    beta, by_date = entry_of(panel.on, "beta"), entry_of(panel.errors, "date")
    panel.on.set_state({"_chosen": []})
    panel.corrected.value = True
    panel.on.set_state({"_chosen": [beta]})
    panel.errors.set_state({"_key": by_date[0]})
    assert (panel.on.value, panel.errors.value) == (("beta",), "date")


def test_presets(earnings):
    panel = Surprise(earnings, security="KO", ar_lags=2, winsorize=0.05)
    expected = ev.event_regression(
        earnings, (-5, 5), surprise="surprise_pct", security="KO", ar_lags=2, winsorize=0.05
    )
    assert panel.result.camr == expected.camr
    with pytest.raises(ev.InputError, match="not on offer"):
        Drivers(earnings, on="size")


def test_self_selection_from_a_file():
    random = np.random.default_rng(0)
    x, private = random.normal(size=(2, 200))
    both = study_of(market(random, 200), 150, 0.03 * private, columns={"x": x})
    events, others = both.subset(x + private > 0), both.subset(x + private <= 0)
    panel = Drivers(events, on="x", winsorize=0.0)
    panel.corrected.value = True
    assert "needs a comparison" in panel._problem.value
    file = io.BytesIO(others.events[["security", "date", "x"]].to_csv(index=False).encode())
    file.name = "others.csv"
    panel._read([file])
    assert panel.result.n == len(events.events) and "fragile" in panel._cautions.value
    panel.their_returns.value = True
    expected = ev.regress(events, on="x", non_events=others).coefficients
    np.testing.assert_allclose(panel.result.coefficients, expected, rtol=1e-6, atol=1e-12)
