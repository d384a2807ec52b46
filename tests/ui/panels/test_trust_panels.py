import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import ui
from evwidgets.ui.state import State, sample_study
from tests.analysis.trust.planted import Market


def cards(panel):
    return {card.button.description: card for card in panel._cards.children}


def test_a_click_applies_what_python_applies():
    market = Market()
    market.noise[market.day0[7], 7] += 0.9
    study = market.study().without([2])
    state = State(study)
    advice = ui.Advice(state)
    cards(advice)["Switch off one event"].button.click()
    assert state.study.switched_off.tolist() == [2, 7]
    assert "influential_events" not in advice.result
    advice._adoption.undo.click()
    assert state.study.estimates is study.estimates and state.study.switched_off.tolist() == [2]


def test_an_adopted_point_ignores_options_left_over_from_another_model():
    state = State(Market(n=10).study(model="scholes_williams", lags=3))
    state.set(model="market")
    curve = ui.Robustness(state, windows=[], tests=[])
    table = curve.result.table
    point = table[table["model"] == "scholes_williams"].iloc[0]
    curve.table.selected = point.name
    assert state.study.test(state.study.view.lead_test).pvalue == pytest.approx(point["pvalue"])
    (own,) = curve.result.table[curve.result.table["current"]].itertuples()
    assert (own.model, own.test) == (point["model"], point["test"])


def test_the_power_sliders_start_from_the_study_and_follow_it():
    state = State(Market().study())
    panel = ui.Power(state, effect=0.012)
    values = {name: slider.value for name, slider in panel.sliders.items()}
    expected = {"effect": 0.012, "sigma": 0.02, "n": 50, "periods": 3, "interval": 1}
    assert values == pytest.approx(expected, rel=0.2)
    state.set(test_window=(-5, 5), alternative="less")
    assert panel.sliders["periods"].value == 11
    assert "is −2." in panel._finding.value


def odd_studies():
    market = Market(n=12)
    levels = ev.MarketData.from_prices(100 * (1 + market.returns).cumprod())
    events = market.events.assign(kind=["<b>a</b>"] * 11 + ["b"])
    yield sample_study("vioxx")
    yield market.study(events, model="raw", estimation=None, market=None).with_view(by="kind")
    yield market.study(events[:1], model="raw", estimation=None)
    yield ev.event_study(events, levels, market="M", returns="difference").with_view(by="kind")
    market.noise[market.day0[11], 11] = np.nan
    yield market.study(events, missing="keep").with_view(by="kind", alternative="less")
    monthly = market.returns[:400].set_axis(pd.date_range("1980", periods=400, freq="ME"))
    dated = events.assign(date=monthly.index[100:340:20])
    yield market.study(dated, monthly, estimation=(-62, -3), window=(1, 2))


def test_every_panel_copes_with_odd_studies():
    for study in odd_studies():
        check_panels(study)


def check_panels(study):
    quick = [ui.Placebo(study, replications=20), ui.Robustness(study, windows=[], tests=["j1"])]
    for panel in (ui.Advice(study), ui.TopFinding(study), ui.Power(study), *quick):
        assert panel.is_current, panel._problem.value
        for group in getattr(getattr(panel, "group", None), "options", ()):
            panel.group.value = group[1]
        if result := getattr(panel, "result", None):
            assert "<b>a" not in result._repr_html_()


def test_the_lab_takes_its_starting_values():
    options = {"n": 10, "clustering": 1, "correlation": 0.3, "effect": 0.05, "tests": ["bmp"]}
    lab = ui.SimulationLab(**options, replications=50, half_window=1)
    expected = ev.simulate(**options, replications=50, window=(-1, 1))
    pd.testing.assert_frame_equal(lab.result.rates, expected.rates)
    lab.sliders["clustering"].value = 0
    assert lab.sliders["correlation"].disabled
    assert lab.result.rates["rate"].iloc[0] < expected.rates["rate"].iloc[0]
    with pytest.raises(ev.InputError, match="slider='tails' is not known"):
        ui.SimulationLab(tails=3)
