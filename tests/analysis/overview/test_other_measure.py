import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import evwidgets as ev
from tests.core.results.test_measures import DAYS, EVENTS, PLACES, STUDY, VALUES, study_of


def test_buy_and_hold_is_tested_across_events():
    found = ev.other_measure(STUDY, "buy_and_hold", (0, 22))
    bhar = STUDY.bhar((0, 22))
    row = found.table.iloc[0]
    assert_allclose(row[["mean", "median"]].astype(float), [bhar.mean(), bhar.median()])
    assert_allclose(row["adjusted_t"], stats.ttest_1samp(bhar, 0).pvalue)
    assert 0 < row["bootstrap"] <= 1
    assert f"{100 * abs(bhar.mean()):.2f}%" in found.finding
    assert not found.cautions


def test_a_group_that_cannot_be_tested_is_named():
    study = study_of(EVENTS.assign(kind=["lone", *["many"] * 39])).with_view(by="kind")
    assert ev.other_measure(study, "buy_and_hold").finding.endswith("No test applies to lone.")


def test_gains_add_up_by_group():
    found = ev.other_measure(STUDY.with_view(by="kind", winsorize=0.1), "gains")
    assert_allclose(found.table["total"], STUDY.gains().groupby(EVENTS["kind"]).sum())
    weighted = STUDY.with_view(weights="value").table([(-1, 1)], ["adjusted_t"], by="kind")
    assert_allclose(found.table[["caar", "pvalue"]], weighted[["caar", "pvalue"]])


def test_a_deal_is_its_parties_weighted_by_value_and_counts_only_whole():
    places = np.repeat(PLACES[::2], 2)
    events = EVENTS.assign(date=DAYS[places], deal=np.arange(40) // 2)
    study = study_of(events)
    value = VALUES.to_numpy()[places - 2, np.arange(40)].reshape(20, 2)
    expected = np.average(study.car().to_numpy().reshape(20, 2), weights=value, axis=1)[1:]
    found = ev.other_measure(study.without([0]), "deals")
    assert_allclose(found.events["car"], expected)
    assert_allclose(found.table["pvalue"], stats.ttest_1samp(expected, 0).pvalue)
    assert "1 deal (0)" in str(found)


def test_volatility_on_earnings(earnings):
    found = ev.other_measure(earnings, "volatility")
    assert "9.4 times the usual" in found.finding
    assert "which is significant" in found.finding
    assert (
        "each is significant"
        in ev.other_measure(earnings.with_view(by="news"), "volatility").finding
    )


@pytest.mark.parametrize("kind", ["volatility", "buy_and_hold", "gains"])
def test_one_event_gets_a_sentence_without_gaps(kind):
    found = ev.other_measure(study_of(EVENTS[:1]), kind)
    assert "nan" not in found.finding
    assert "–" not in found.finding


def test_deals_need_shared_values():
    with pytest.raises(ev.InputError, match="a row each"):
        ev.other_measure(study_of(EVENTS.assign(deal=pd.RangeIndex(40))), "deals")
