from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support.errors import Caution
from tests.analysis.trust.planted import DAYS, Market


def keys(advice):
    return {finding.key for finding in advice.findings}


def test_clean_studies_raise_no_alarm():
    alarms = 0
    for seed in range(60):
        market = Market(seed)
        market.noise[market.around(0, 0)] += 0.01 * (seed % 2)
        alarms += bool(ev.advise(market.study().with_view(lead_test="patell")).alarms)
    # A dozen checks are each wrong about once in a thousand, and two of the lead test in a hundred.
    assert alarms <= 2
    advice = ev.advise(Market().study())
    assert advice.findings == ()
    assert (advice.parametric, advice.nonparametric) == ("adjusted_t", "generalized_rank")
    assert len(advice.passed) == 12


def clustering(m):
    return m.on_one_date(0.1).study().with_view(lead_test="cross_sectional")


def event_variance(m):
    m.noise[m.around(-1, 1)] *= 2
    return m.study().with_view(lead_test="patell")


def arch(m):
    m.day0[:] = 800
    variance = np.ones(len(m.firms))
    for day in m.noise:
        day *= np.sqrt(variance)
        variance = 0.3 + 0.12 * (day / 0.02) ** 2 + 0.58 * variance
    return m.study().with_view(lead_test="j1")


def skew(m):
    m.noise = 0.02 * (m.rng.gamma(4, 1 / 2, m.noise.shape) - 2)
    return m.study().with_view(lead_test="sign", test_window=(0, 0))


def thin_trading(m):
    returns = m.returns
    idle = m.rng.random(returns.shape) < [*[0.2] * len(m.firms), 0]
    return m.study(returns=returns.mask(idle, 0))


def few_events(m):
    return m.study(m.events.assign(kind=["rare"] * 4 + ["usual"] * 46)).with_view(by="kind")


def influential_events(m):
    m.noise[m.day0[7], 7] += 0.9
    return m.study()


def other_events_in_window(m):
    again = m.events[:10].assign(date=m.dates[m.day0[:10] + 1])
    return m.study(pd.concat([m.events, again], ignore_index=True))


def other_events_in_estimation(m):
    m.day0 = m.day0.clip(400)
    earlier = m.events.assign(date=m.dates[m.day0 - 100])
    return m.study(pd.concat([m.events, earlier], ignore_index=True)).with_view(lead_test="j1")


def drift(m):
    m.noise[m.around(-10, -2)] += 0.008
    return m.study()


def left_out(m):
    m.noise[m.day0[:15] + 15, m.firms[:15]] = np.nan
    return m.study()


FAULTS = [
    *(clustering, event_variance, arch, skew, thin_trading, few_events),
    *(influential_events, other_events_in_window, other_events_in_estimation, drift, left_out),
]


@pytest.mark.parametrize("plant", FAULTS)
def test_each_fault_raises_its_own_alarm_and_its_remedy_ends_it(plant):
    study, key = plant(Market()), plant.__name__
    advice = ev.advise(study)
    assert [finding.key for finding in advice.alarms] == [key]
    finding = advice[key]
    assert np.isfinite(finding.value)
    assert finding.evidence in advice.table.loc[key, "evidence"]
    assert finding.title in repr(advice)
    after = ev.advise(finding.remedy.apply(study))
    assert key not in [finding.key for finding in after.alarms]


def test_the_evidence_is_what_was_planted():
    def value(plant, n=50):
        return ev.advise(plant(Market(n=n)))[plant.__name__].value

    assert value(clustering) == pytest.approx(1 + 49 * 0.1, rel=0.2)
    assert value(event_variance, 400) == pytest.approx(4, rel=0.15)
    assert value(skew) == pytest.approx(1, rel=0.15)
    assert value(thin_trading) == pytest.approx(0.2, abs=0.01)
    assert value(drift, 400) == pytest.approx(0.072, abs=0.01)
    assert value(other_events_in_window) == 20 / 60
    assert value(other_events_in_estimation) == 0.5
    assert value(left_out) == 15 / 50


def test_leaving_out_equals_a_study_without_the_events():
    market = Market()
    market.noise[market.day0[[7, 9]], [7, 9]] += 0.35
    study = market.study().with_view(lead_test="j1")
    finding = ev.advise(study)["influential_events"]
    assert finding.severity == "serious"
    assert set(finding.remedy.switch_off) <= {7, 9}
    rest = market.study(market.events.drop(list(finding.remedy.switch_off)))
    assert study.test("j1").pvalue < 0.05 < finding.value
    assert finding.value == pytest.approx(rest.test("j1").pvalue)


def test_when_all_events_overlap_the_first_of_each_run_is_kept():
    market = Market()
    again = market.events.assign(date=market.dates[market.day0 + 2])
    study = market.study(pd.concat([market.events, again], ignore_index=True))
    thinned = ev.advise(study)["other_events_in_window"].remedy.apply(study)
    assert thinned.events.index.tolist() == list(range(50))
    assert ev.advise(thinned).alarms == ()


def test_it_follows_the_view():
    market = Market(n=80)
    market.noise[market.day0[:40] + 5, market.firms[:40]] *= 3
    events = market.events.assign(kind=["wild"] * 40 + ["calm"] * 40)
    study = market.study(events).with_view(by="kind")
    assert "event_variance" not in ev.advise(study)
    finding = ev.advise(study.with_view(test_window=(5, 5)))["event_variance"]
    assert (finding.group, finding.severity) == ("wild", "note")
    assert "j1" not in finding.remedy.apply(study).view.tests


def test_recommendations():
    study = clustering(Market())
    advice = ev.advise(study)
    assert (advice.parametric, advice.nonparametric) == ("adjusted_t", "generalized_rank")
    assert ev.advise(advice.remedy.apply(study)).remedy is None
    assert ev.advise(study.with_view(lead_test="bmp_kp")).parametric == "bmp_kp"
    assert ev.advise(skew(Market())).nonparametric == "rank"
    assert ev.advise(Market(n=8).study()).nonparametric == "rank"
    assert ev.advise(event_variance(Market(n=20))).nonparametric == "generalized_sign"
    nearby = Market().on_one_date(0.1)
    nearby.day0 += nearby.firms % 11
    assert ev.advise(nearby.study().with_view(test_window=(-5, 5))).nonparametric == "rank_overlap"
    for study in (Market(n=1).study(), Market().study(model="raw", estimation=None)):
        advice = ev.advise(study)
        assert TESTS[advice.parametric].parametric
        assert not TESTS[advice.nonparametric].parametric
        assert study.test(advice.parametric).reason is None
        assert study.test(advice.nonparametric).reason is None


@pytest.mark.parametrize("view", [{}, {"by": "sector"}, {"by": "sector", "lead_test": "j1"}])
def test_there_is_one_choice_of_tests(view):
    advice = ev.advise(
        ev.event_study(*ev.load_sample("vaccine_day"), market="SP500").with_view(**view)
    )
    remedies = [finding.remedy for finding in advice.findings if finding.remedy]
    of_tests = [remedy for remedy in remedies if remedy.view.keys() & {"tests", "lead_test"}]
    assert of_tests and all(remedy == advice.remedy for remedy in of_tests)
    assert advice.remedy.view["lead_test"] == "adjusted_t"


@pytest.mark.parametrize(("day0", "recovered"), [(5, False), (150, True)])
def test_a_shorter_estimation_is_offered_only_where_it_recovers_events(day0, recovered):
    market = Market()
    market.day0[:20] = day0
    finding = ev.advise(market.study())["left_out"]
    assert (
        bool(finding.remedy)
        == ("the CAAR of 50 events goes from" in finding.consequence)
        == recovered
    )


def test_shared_dates_are_judged_by_the_values_that_the_lead_test_uses():
    market = Market(n=60).on_one_date(0)
    market.noise /= 2
    common = market.rng.normal(size=(DAYS, 1))
    market.noise[:, :5] = 0.05 * (0.6**0.5 * common + 0.4**0.5 * market.noise[:, :5] / 0.01)
    plain, scaled = (
        ev.advise(market.study().with_view(lead_test=key))["clustering"]
        for key in ("cross_sectional", "bmp")
    )
    truth = 1 + 20 * 0.6 * 0.05**2 / (5 * 0.05**2 + 55 * 0.01**2)
    assert (plain.value, plain.severity) == (pytest.approx(truth, rel=0.15), "serious")
    assert scaled.value == pytest.approx(1 + 20 * 0.6 / 60, rel=0.2)


def test_fat_tails_are_an_alarm_where_ranks_give_the_other_verdict():
    market = Market(n=20)
    market.noise = 0.015 * market.rng.standard_t(5, market.noise.shape)
    assert ev.advise(market.study())["fat_tails"].severity == "note"
    market.noise[market.around(-1, 1)] = 0.02
    market.noise[market.day0[:2], [0, 1]] = -0.4
    finding = ev.advise(market.study())["fat_tails"]
    assert finding.severity == "warning" and "other verdict" in finding.consequence


def test_no_advice_clears_a_study_that_has_a_caution():
    market = Market()
    data = replace(ev.MarketData.from_returns(market.returns), notes=(Caution("Look at F3."),))
    for study in (ev.event_study(market.events, data, market="M"), market.study(market.events[:3])):
        assert study.cautions and ev.advise(study).alarms


def test_the_order_of_events_changes_nothing():
    events, data = ev.load_sample("vaccine_day")
    tables = [
        ev.advise(ev.event_study(table, data, market="SP500").with_view(by="sector")).table
        for table in (events, events[::-1])
    ]
    pd.testing.assert_frame_equal(*tables)
    assert "clustering" in tables[0].index


def test_every_remedy_for_the_earnings_sample_keeps_its_events(earnings):
    advice = ev.advise(earnings)
    assert {"event_variance", "other_events_in_estimation", "fat_tails"} <= keys(advice)
    remedy = advice["other_events_in_estimation"].remedy
    assert len(remedy.apply(earnings).rows) >= 0.95 * len(earnings.rows)


def test_studies_with_little_to_check():
    market = Market().on_one_date(0.1)
    bare = market.study(model="market_adjusted", estimation=None)
    advice = ev.advise(bare)
    assert "Not checked" in advice.notes[1]
    assert ev.advise(advice["clustering"].remedy.apply(bare))["clustering"].severity == "note"

    market.day0[:] = DAYS - 1
    assert keys(ev.advise(market.study())) == {"left_out", "few_events"}
    with pytest.raises(ev.InputError, match="A study is needed"):
        ev.advise(market.events)
