import pytest

import evwidgets as ev
from evwidgets.ui import ModelComparison, State


@pytest.fixture(scope="module")
def sample():
    return ev.load_sample("earnings")


@pytest.fixture
def state(sample):
    return State(ev.event_study(*sample, market="SP500").with_view(by="news"))


def test_each_row_equals_a_study_of_its_own(sample, state):
    panel = ModelComparison(state)
    panel.group.value = "bad news"
    state.set(test_window=(0, 2))
    events, data = sample
    for model, row in panel.result.table.iterrows():
        own = ev.event_study(
            events[events["news"] == "bad news"], data, market="SP500", model=model
        )
        assert row["caar"] == pytest.approx(own.car((0, 2)).mean())
        assert row["statistic"] == pytest.approx(own.test("adjusted_t", (0, 2)).statistic)
        assert panel.result.paths[model].tolist() == pytest.approx(own.daily()["caar"].tolist())


def test_the_market_model_leaves_one_less_r_squared(state):
    table = ModelComparison(state, models=["mean", "market"]).result.table
    left = (1 - state.study.events["r_squared"].mean()) * 249 / 248
    assert table["variance_left"].tolist() == pytest.approx([1, left])


def test_a_model_that_cannot_be_fitted_says_why(state):
    panel = ModelComparison(state, models=["ff3", "market"])
    assert list(panel.result.table.index) == ["market"]
    assert panel.result.notes[0].startswith("Fama-French 3 factors: ")
    with pytest.raises(ev.InputError, match="nonsense"):
        ModelComparison(state, models=["nonsense"])


def test_all_models_get_the_same_events(sample):
    events, data = sample
    returns = data.returns.copy()
    returns["AAPL"] = returns["SP500"]  # leaves the market model no residual
    study = ev.event_study(events, ev.MarketData.from_returns(returns), market="SP500", model="raw")
    result = ModelComparison(study, models=["raw", "market"]).result
    apple = (events["security"] == "AAPL").sum()
    assert {len(each.events) for each in result.studies.values()} == {len(events) - apple}
    assert result.notes[0].startswith(f"{apple} events left out")
