"""A quick, seeded part of the audit. With so few runs to a cell, rates are pooled over cells."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from benchmarks.audit import criteria, designs, markets, page
from benchmarks.audit.subjects import SUBJECTS
from evwidgets.core.models.registry import MODELS


@pytest.fixture(scope="module", autouse=True)
def _short_markets():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(markets, "DAYS", 2000)
        yield
    markets.market.cache_clear()
    markets.full_market.cache_clear()


def totals(subject, cells, runs):
    scale = runs / SUBJECTS[subject].runs
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(criteria, "SECOND_RUNS", 0)
        patch.setattr(criteria, "CLEAN_RUNS", SUBJECTS[subject].runs)
        rows = [row for cell in cells for row in criteria.false_alarms([subject], *cell, scale)]
    return pd.DataFrame(rows)[["runs", "refused", "silent", "cautioned"]].sum()


def test_the_study_seldom_claims_an_effect_over_all_cells():
    found = totals("study", [(m, *cell) for m in markets.MARKETS for cell in criteria.cells()], 2)
    assert found["runs"] == 126 and not found["refused"]
    assert found["silent"] <= 0.1 * found["runs"]


def test_clean_studies_seldom_have_a_caution():
    found = totals("study", [("clean", "scattered", n) for n in markets.EVENTS], 10)
    assert found["cautioned"] <= 3


def test_the_study_finds_a_planted_effect():
    rows = pd.DataFrame(criteria.power("study", 8 / criteria.POWER_RUNS))
    assert rows["found"].sum() >= 10  # of 24; theory gives 15


@pytest.mark.parametrize("subject", ["study", "compare", "regress", "event_regression"])
def test_an_industry_on_nearby_dates_raises_no_false_alarms(subject):
    # Tests of independent events reject a third of these or more.
    assert (
        totals(subject, [("industry", "nearby", 50), ("industry", "shared", 50)], 8)["silent"] <= 3
    )


def test_a_variance_break_is_read_as_a_claim():
    returns = pd.Series(
        np.resize([0.02, -0.01, -0.02, 0.01], 500), pd.bdate_range("2020", periods=500)
    )
    steady, broken = (
        ev.variance_breaks(returns * np.repeat([1, after], 250), "icss").finding for after in (1, 3)
    )
    assert SUBJECTS["variance_breaks"].reads(broken) and not SUBJECTS["variance_breaks"].reads(
        steady
    )


@pytest.mark.parametrize("subject", [key for key in SUBJECTS if key != "variance_breaks"])
def test_each_finding_is_read_as_a_claim_where_the_effect_is_huge(subject):
    chosen, place = SUBJECTS[subject], markets.market("clean")
    if chosen.plant is None:
        assert totals(subject, [("clean", chosen.dates[0], 5)], 1)["refused"] == 0
        return

    def many_times(*where):
        for _ in range(8):
            chosen.plant(*where)

    n = chosen.events[-1] if subject in ("compare", "regress") else chosen.events[0]
    events = place.events(criteria._generator("huge"), chosen.dates[0], n)
    assert chosen.heard(place.study(events, many_times))[0]


def test_a_cell_over_the_limit_is_judged_by_fresh_runs_alone():
    def hear(keys, run):
        claims = {"unlucky": run < 2, "wrong": run % 4 == 0, "right": False}
        return {key: (claims[key], False) for key in keys}

    rows = pd.DataFrame(criteria.tally(hear, dict.fromkeys(["unlucky", "wrong", "right"], 10), 20))
    assert list(rows["second_runs"]) == [20, 20, 0]
    assert list(criteria.false_alarm_rate(rows)) == [0, 0.25, 0]
    assert list(criteria.misses("false_alarms", rows.assign(market="clean"))["subject"]) == [
        "wrong"
    ]


def test_the_models_of_selection_claim_a_planted_effect_and_no_other():
    for planted in (False, True):
        heard = designs.hear_selection(planted, list(designs.SELECTION), 0)
        assert set(heard.values()) == {(planted, False)}


def test_each_finding_of_the_long_run_is_read(monkeypatch):
    monkeypatch.setitem(designs.MONTHLY, "huge", {"drift": 0.05})
    for design, claims in {"clean": False, "huge": True}.items():
        heard = designs.hear_long_run(design, 50, list(designs.LONG_RUN), 1)
        assert {claim for claim, _ in heard.values()} == {claims}


@pytest.mark.parametrize("subject", [*MODELS, *criteria.MEASURES])
def test_an_effect_on_a_shared_date_is_recovered_or_told(subject):
    rows = pd.DataFrame(islice(criteria.recovery(subject, runs=1, n=20), 2))
    assert criteria.misses("recovery", rows).empty


def test_the_page_shows_the_results_on_file(tmp_path, monkeypatch):
    published = page.PAGE.read_text("utf-8")
    monkeypatch.setattr(page, "PAGE", tmp_path / "page.md")
    page.PAGE.write_text(published.partition(f"\n{page.HEADING}")[0], "utf-8")
    page.write()
    assert page.HEADING in published and page.PAGE.read_text("utf-8") == published
