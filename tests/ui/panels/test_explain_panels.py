import io

import numpy as np
import pytest

import evwidgets as ev
from evwidgets.ui import Drivers, EventDate, JointTest, RiskChange, Surprise, Switching
from evwidgets.ui.marks import Dots
from evwidgets.ui.state import State, sample_study
from tests.analysis.explain.regression_markets import market, study_of
from tests.analysis.explain.test_switching_model import takeovers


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
    assert (drivers.on.value, drivers.errors.value) == (("sector",), "placebo")
    assert drivers.histogram in drivers._charts.children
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


def test_a_table_is_built_arranged_undone_and_saved(earnings, tmp_path):
    state = State(earnings)
    panel = Drivers(state)
    table = panel.table
    assert "ev-hidden" in table._dom_classes
    panel.add.click()
    panel.add.click()
    assert "column (1) already" in panel._added.value
    panel.on.value = ("surprise_pct", "sigma")
    panel.logs.value, panel.fixed_effects.value = ("sigma",), ("year",)
    panel.interactions.value = (("sigma", "surprise_pct"),)
    state.set(test_window=(0, 5))
    state.request(filters=earnings.where({"news": ["good news"]}).filters)
    panel.add.click()
    first, second = table.result.fits
    assert (first.n, first.window, second.window) == (1214, (-1, 1), (0, 5))
    assert second.coefficients.equals(panel.result.coefficients)

    table.right.click()
    table.variable.value = "surprise_pct"
    table.name.value = "Surprise"
    assert table.result.fits[0].n == second.n and "log(sigma) × Surprise" in table.grid.value
    opened = Drivers(ev.load(ev.save(state.study, tmp_path / "a.evstudy")))
    assert opened.table.grid.value == table.grid.value
    assert opened.interactions.value == panel.interactions.value and opened.more.is_open

    table.remove.click()
    assert [fit.n for fit in table.result.fits] == [second.n]
    table.remove.click()
    assert "ev-hidden" in table._dom_classes and len(state.analyses) == 1
    state.undo()
    assert len(table.models) == 1 and "ev-hidden" not in table._dom_classes


@pytest.mark.parametrize(
    ("kind", "control", "value"),
    [
        (Drivers, "method", "one_step"),
        (Drivers, "weights", "gls"),
        (Surprise, "span", "Test window"),
        (JointTest, "resamples", 0),
        (RiskChange, "after", 100),
        (EventDate, "first", -2),
    ],
)
def test_undo_and_redo_set_the_controls(kind, control, value):
    state = State(sample_study("vaccine_day"))
    panel = kind(state, breaks=False) if kind is RiskChange else kind(state)
    widget, before = getattr(panel, control), repr(panel.result)
    usual, widget.value = widget.value, value
    after = repr(panel.result)
    state.undo()
    assert (widget.value, repr(panel.result)) == (usual, before) and after != before
    state.redo()
    assert (widget.value, repr(panel.result)) == (value, after)


def test_the_switching_panel_asks_for_what_it_needs(earnings):
    assert "two values" in Switching(earnings)._problem.value
    panel = Switching(takeovers(1, 60)[0])
    assert panel.form.value == "pay" and "predict the choice" in panel._problem.value
    panel.draws.value, panel.selection_on.value = 2_000, ("z",)
    assert len(panel.result.gains) == 2_000


@pytest.mark.parametrize(("n", "errors"), [(29, "hc3"), (30, "white")])
def test_few_events_start_with_errors_that_hold(earnings, n, errors):
    from evwidgets.ui import Drivers

    assert Drivers(earnings.without(range(n, len(earnings.rows)))).result.errors == errors
