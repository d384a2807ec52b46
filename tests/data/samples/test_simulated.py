import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import ui
from evwidgets.ui.state import State


@pytest.fixture(scope="module")
def study():
    return ev.event_study(*ev.load_sample("simulated"), market="SIM_INDEX", window=(-5, 5))


def test_it_is_the_same_everywhere_and_each_time():
    events, data = ev.load_sample("simulated")
    events.loc[0, "security"], data.returns.iloc[:, -1] = "changed", 0.0
    events, data = ev.load_sample("simulated")
    assert events.loc[0, ["security", "completed"]].tolist() == [
        "SIM112",
        pd.Timestamp("2014-07-18"),
    ]
    assert data.prices.sum().sum() == pytest.approx(87_923_888.1394, abs=0.01)
    assert data.volume.sum().sum() == pytest.approx(238_756_089_945, abs=2)
    assert (data.returns["RF"] > 0).all()


def test_firms_list_and_delist(study):
    prices, events = study.data.prices, study.all_events
    targets = events[(events["role"] == "target") & (events["status"] == "completed")]
    last = prices.apply(pd.Series.last_valid_index)
    assert last[targets["security"]].tolist() == targets["completed"].tolist()
    assert (last < prices.index[-1]).sum() > len(targets)
    assert 50 < prices.iloc[0].isna().sum() < 150
    assert (events["completed"].isna() == (events["status"] == "withdrawn")).all()
    codes = study.data.characteristics["sector"].max()[events["security"]]
    assert pd.crosstab(codes.to_numpy(), events["sector"]).gt(0).sum().tolist() == [1] * 10


@pytest.mark.parametrize("window", [(0, 0), (-5, -1), (-5, 5)])
def test_a_study_finds_the_true_short_run_effects(study, window):
    errors = study.car(window) - ev.true_effects(study.events, window)["car"]
    assert abs(errors.mean()) < 3 * errors.sem()
    assert errors.std() < 0.03 * np.sqrt(window[1] - window[0] + 1)


def test_the_truth_to_completion_is_the_stated_one(study):
    targets = study.events[study.events["role"] == "target"]
    truth = ev.true_effects(targets, (1, "completed"))["car"]
    assert truth.dropna().to_numpy() == pytest.approx(0.04)
    assert truth.isna().equals(targets["status"] == "withdrawn")


@pytest.mark.parametrize(("payment", "effect"), [("stock", -0.17), ("cash", 0)])
def test_the_long_run_finds_the_true_drift(study, payment, effect):
    result = ev.long_run(study.where({"role": ["acquirer"], "payment": [payment]}))
    assert ev.true_effects(result.events)["bhar"].mean() == pytest.approx(effect, abs=0.02)
    assert result.events["bhar"].mean() == pytest.approx(effect, abs=0.05)
    assert ("is significant" in result.finding) == bool(effect)
    assert not result.cautions


def test_volume_rises_as_stated(study):
    volume = ev.event_study(
        study.all_events, study.data, model="mean", measure="volume", window=(0, 0)
    )
    found = np.exp(volume.car((0, 0)).groupby(volume.events["role"]).mean())
    assert found.tolist() == pytest.approx([3, 8], rel=0.1)


def test_it_is_labelled_as_simulated(study, tmp_path):
    assert "simulated" in study.view.title
    assert "none is real" in str(study)
    for name in ("a.tex", "a.py"):
        assert "simulated" in ev.export(study, tmp_path / name).read_text("utf-8").lower()
    assert not list(tmp_path.glob("*.evstudy"))


def test_the_panels_reveal_the_truth_and_do_not_export_it(study):
    state = State(study.with_view(by="role"))
    table = ui.TrueEffects(state).result.section().tables[0].frame.set_index("Group")
    assert table.loc["target", ["Your mean CAR", "True mean CAR"]].tolist() == pytest.approx(
        [0.22] * 2, abs=0.01
    )
    assert not state.analyses


def test_real_firms_have_no_known_truth():
    with pytest.raises(ev.InputError, match="MRK is no simulated firm"):
        ev.true_effects(pd.DataFrame({"security": ["MRK"], "date": ["2004-09-30"]}))
