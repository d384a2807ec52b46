import numpy as np
import pytest

import evwidgets as ev
from tests.analysis.trust.planted import Market


@pytest.fixture(scope="module")
def vaccine_day():
    return ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")


def test_each_point_is_the_study_that_adopting_it_gives():
    market = Market(n=30)
    events = market.events.assign(size=np.arange(30.0))
    study = market.study(events, min_observations=200, model="scholes_williams", lags=2)
    study = study.without([3]).with_view(by="size", bins=2, alternative="greater")
    result = ev.robustness(study)
    assert len(result.table) == 2 * 4 * 3 * 5 * 7
    for index, row in result.table.sample(12, random_state=0).iterrows():
        adopted = result.change(index).apply(study)
        group = adopted.groups("size", bins=2)[row["group"]]
        assert group.test(adopted.view.lead_test).pvalue == pytest.approx(row["pvalue"])
        assert group.car().mean() == pytest.approx(row["caar"])
        assert adopted.switched_off.tolist() == [3]


def test_the_share_that_agrees(vaccine_day):
    events, data = ev.load_sample("vaccine_day")
    grid = {"models": ["mean"], "estimations": [(-80, -21)], "windows": [(0, 0)], "tests": ["j1"]}
    result = ev.robustness(vaccine_day, **grid)
    quiet = [
        ev.event_study(events, data, market="SP500", model=model, estimation=estimation)
        .test(test, window)
        .pvalue
        >= 0.05
        for model in ("market", "mean")
        for estimation in ((-270, -21), (-80, -21))
        for window in ((-1, 1), (0, 0))
        for test in ("cross_sectional", "j1")
    ]
    assert quiet[0]
    assert result.agreement["agree"].tolist() == [np.mean(quiet)]
    assert f"{sum(quiet)} of 16 specifications" in result.section().finding
    assert "Do not pick the best" in repr(result)
    (own,) = result.table[result.table["current"]].itertuples()
    assert (own.model, own.start, own.end, own.test) == ("market", -1, 1, "adjusted_t")
    assert result.table["caar"].is_monotonic_increasing


def test_a_strong_effect_survives_everything():
    market = Market()
    market.noise[market.around(0, 0)] -= 0.1
    row = ev.robustness(market.study(), tests=["bmp"]).agreement.iloc[0]
    assert (row["agree"], row["fall"], row["rise"]) == (1, 1, 0)


def test_what_cannot_be_done_is_listed(vaccine_day):
    result = ev.robustness(vaccine_day, models=["ff3"], estimations=[(-9000, -21), None])
    assert set(result.table["model"]) == {"market"}
    notes = " ".join(result.notes)
    assert "Fama-French" in notes
    assert "outside the data" in notes
    single = ev.robustness(vaccine_day.subset(np.arange(20) == 0))
    assert set(single.table.dropna(subset="verdict")["test"]) == {"j1", "rank"}
    assert single.table["current"].sum() == 1


def test_a_study_with_no_market_or_no_estimation():
    market = Market()
    alone = ev.robustness(market.study(model="mean", market=None))
    assert set(alone.table["model"]) == {"mean"}
    bare = ev.robustness(market.study(model="market_adjusted", estimation=None))
    assert bare.table.loc[bare.table["current"], "estimation"].tolist() == [None]
    assert "market" in set(bare.table["model"])


def test_progress_and_bad_input(vaccine_day):
    reports = []
    ev.robustness(vaccine_day, models=["mean"], progress=lambda *done: reports.append(done))
    assert list(dict.fromkeys(reports)) == [(done, 6) for done in range(7)]
    for options in (
        {"models": ["x"]},
        {"tests": ["x"]},
        {"windows": [(0, 99)]},
        {"estimations": [(-9, 0)]},
    ):
        with pytest.raises(ev.InputError):
            ev.robustness(vaccine_day, **options)
