"""Which tests are marked, what is cautioned, and what the sentence pairs with what."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evwidgets as ev
from evwidgets.core.results import summary
from evwidgets.core.results.standing import standing
from evwidgets.core.settings import RECOMMENDED_TESTS
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support.errors import Caution
from tests.analysis.trust.planted import Market


def doubted(study, **view):
    found = standing(study.with_view(tests=list(TESTS), windows=[], **view))
    return {key for key, verdict in found.rows[0].verdicts.items() if verdict.doubts}


def test_on_clean_data_every_test_holds_and_the_table_keeps_its_tests():
    study = Market().study()
    assert not doubted(study) and study.cautions == ()
    assert study.lead_test() == "adjusted_t"
    assert list(standing(study).tests) == ["adjusted_t", *RECOMMENDED_TESTS]
    assert tuple(study.table()["test"].unique()) == RECOMMENDED_TESTS


def test_a_shared_date_marks_the_tests_of_independent_events_and_nearby_dates_more():
    market = Market().on_one_date(0.1)
    shared = doubted(market.study())
    assert {"cross_sectional", "j1", "bmp", "sign", "wilcoxon"} <= shared
    assert shared.isdisjoint({"adjusted_t", "bmp_kp", "crude_dependence", "rank", "rank_overlap"})
    market.day0 += market.firms % 11
    nearby = doubted(market.study(), test_window=(-5, 5))
    assert {"crude_dependence", "rank", "generalized_rank", "median"} <= nearby
    assert nearby.isdisjoint({"adjusted_t", "bmp_kp", "rank_overlap"})


def test_a_rise_in_variance_marks_the_tests_that_assume_none():
    market = Market()
    market.noise[market.around(-1, 1)] *= 3
    assert doubted(market.study()) == {key for key, test in TESTS.items() if test.assumes_calm}


def test_skew_marks_the_sign_test():
    market = Market(n=100)
    market.noise = 0.02 * (market.rng.gamma(2, 0.5**0.5, market.noise.shape) - 2**0.5)
    found = doubted(market.study(), test_window=(0, 0))
    assert {"sign", "wilcoxon"} <= found and found.isdisjoint({"generalized_sign", "rank"})


def test_a_lead_test_that_fails_is_a_caution_in_every_display(tmp_path):
    study = Market().on_one_date(0.1).study().with_view(lead_test="cross_sectional")
    (caution,) = study.cautions
    assert "share days" in caution and "Adjusted t test holds" in caution
    rate = 2 * stats.norm.sf(1.96 / np.sqrt(study.evidence().inflation))
    assert f"about {rate:.0%}" in caution
    page = ev.export(study, tmp_path / "report.html").read_text("utf-8")
    assert all(caution in shown for shown in (repr(study), study._repr_html_(), page))
    table, notes = summary.summary_table(study)
    assert table["Cross-sectional t"][0].endswith("†") and "†" in notes[0]
    assert list(table)[4:7] == ["Cross-sectional t", "Adjusted BMP", "Rank"]


def test_a_saved_study_keeps_its_lead_test(tmp_path):
    ev.save(Market(n=5).study().with_view(lead_test="cross_sectional"), tmp_path / "a.evstudy")
    assert ev.load(tmp_path / "a.evstudy").lead_test() == "cross_sectional"


def test_overlap_with_no_estimation_window_is_a_caution_and_keeps_its_band():
    study = Market().on_one_date(0).study(model="market_adjusted", estimation=None)
    assert "Set an estimation window" in study.cautions[0]
    assert study.daily()["caar_lower"].notna().all()


@pytest.mark.parametrize("n", [2, 3])
def test_two_or_three_events_earn_no_stars(n):
    market = Market(n=n)
    market.noise[market.around(-1, 1)] = 0.1
    study = market.study()
    assert "too few events" in study.finding and f"only {n} events" in study.cautions[0]
    assert "*" not in summary.summary_table(study)[0].to_string()
    assert summary.headlines(study)[0].mark == "†"


def test_a_caution_names_its_groups_once():
    market = Market()
    study = market.study(market.events.assign(kind=[*"aabbb", *"c" * 45])).with_view(by="kind")
    (caution,) = study.cautions
    assert "“a”" in caution and "“b”" in caution and "“c”" not in caution


def test_one_event_is_named_and_is_cautioned_in_a_wild_spell():
    market = Market(n=1)
    study = market.study()
    assert f"F0 (event of {market.events['date'][0]:%Y-%m-%d})" in study.finding
    assert "average" not in study.finding and study.cautions == ()
    market.noise[market.around(-20, 20)] *= 3
    assert "variance rises around the event" in market.study().cautions[0]


def test_volume_that_persists_is_a_caution_for_one_event():
    market = Market(n=1)
    logs = pd.DataFrame({"F0": market.noise[:, 0]}, market.dates).ewm(alpha=0.3).mean()
    data = ev.MarketData.from_returns(market.returns, volume=np.exp(13 + 30 * logs))
    study = ev.event_study(market.events, data, model="mean", measure="volume")
    assert "persist" in study.cautions[-1]


@pytest.fixture(scope="module")
def calm_fall_and_wild_rise():
    market = Market()
    market.noise *= np.repeat([0.25, 2.5], [40, 10])
    market.noise[market.around(0, 0)] += np.repeat([-0.01, 0.10], [40, 10])
    return market.study(market.events.assign(kind=list("ab") * 25)).with_view(test_window=(0, 0))


@pytest.mark.parametrize("lead", ["bmp", "patell", "wls", "sign", "rank"])
def test_a_mean_never_takes_the_verdict_of_another_measure(calm_fall_and_wild_rise, lead):
    study = calm_fall_and_wild_rise.with_view(lead_test=lead)
    result = study.test(lead)
    assert study.car().mean() > 0 > result.statistic and result.pvalue < 0.05
    assert re.search(r"(it was −[\d.]+%|there was a fall), which is significant", study.finding)
    assert "*" not in summary.headlines(study)[0].mark
    assert "points against the average" in study.with_view(by="kind").finding


def test_a_rounded_p_value_stays_on_its_side_of_the_level():
    study = Market().study()
    p = study.test("adjusted_t", (0, 0)).pvalue
    assert summary.p_beside(0.04996, 0.05) == "p = 0.04996"
    assert f"p = {p:.3f})" in study.with_view(test_window=(0, 0)).finding


def test_cautions_on_the_data_count_only_where_they_bear_on_the_events():
    market = Market()
    on_day = market.dates[market.day0[3]]
    notes = {
        f"+100% for F3 on {on_day:%Y-%m-%d} may be a split.": True,
        "+100% for F3 on 2010-01-04 may be a split.": False,
        "The price of F30 stops changing.": False,
        "The price of M stops changing.": True,
        "Two files disagree.": True,
    }
    data = ev.MarketData.from_returns(market.returns)
    data = replace(data, notes=(*map(Caution, notes), "A plain note."))
    study = ev.event_study(market.events[:10], data, market="M")
    assert list(study.cautions) == [note for note, bears in notes.items() if bears]


def test_groups_on_two_dates_are_not_told_apart_by_the_news_of_those_dates():
    market = Market(n=60).on_one_date(0.2)
    market.day0[30:] = 1200
    study = market.study(market.events.assign(kind=np.repeat(["a", "b"], 30)))
    a, b = study.car()[:30], study.car()[30:]
    pair = study.compare("kind").iloc[0]
    inflation = (1 + 29 * 0.2) / (1 - 0.2)
    welch = stats.ttest_ind(a, b, equal_var=False).statistic
    assert (welch / pair["welch"]) ** 2 == pytest.approx(inflation, rel=0.2)
    assert abs(pair["rank_sum"]) < abs(stats.ranksums(a, b).statistic) / 2


def test_weights_leave_groups_no_rank_test():
    market = Market()
    events = market.events.assign(kind=list("ab") * 25, size=np.arange(1, 51))
    study = market.study(events).with_view(weights="size")
    pair = study.compare("kind").iloc[0]
    assert np.isfinite(pair["welch"]) and np.isnan(pair["rank_sum"]) and "weights" in pair["reason"]
    assert "size-weighted" in study.finding


def test_every_kind_of_result_has_a_finding_and_cautions():
    study = Market(n=6).study()
    curve = ev.robustness(study, models=[], estimations=[], windows=[])
    placebo = ev.simulate(study, replications=5)
    for result in (study, ev.advise(study), curve, placebo):
        assert isinstance(result.finding, str) and result.finding.endswith(".")
        assert result.cautions == ()
    assert curve.finding("All events") == curve.finding
    assert "adjusted_t" in placebo.tests


def test_a_rise_in_variance_marks_j1_even_where_one_volatile_firm_dominates():
    market = Market(n=10)
    market.noise[:, 0] *= 8
    market.noise[market.around(0, 0)] = market.noise.std(axis=0) * np.resize([1.6, -3], 10)
    assert {"j1", "patell"} <= doubted(market.study(), test_window=(0, 0))


@pytest.mark.parametrize(("share", "cautioned"), [(0, False), (0.08, True)])
def test_placebos_that_cannot_keep_a_shared_date_say_so(share, cautioned):
    market = Market(n=20).on_one_date(0.2)
    gaps = market.rng.random(market.noise.shape) < share
    gaps[780:821] = False
    market.noise[gaps] = np.nan
    cautions = ev.simulate(market.study(), replications=1).cautions
    assert any("shared days" in caution for caution in cautions) == cautioned
