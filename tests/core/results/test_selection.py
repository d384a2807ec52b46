from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.engine import rerun

CONDITIONS = {"date": ("2010-01-01", "2015-12-31"), "news": ["good news"], "beta": (1, None)}


def by_hand(events):
    dated = events["date"].between("2010-01-01", "2015-12-31")
    return events.index[dated & (events["news"] == "good news") & (events["beta"] >= 1)]


def test_conditions_keep_what_pandas_keeps(earnings):
    kept = earnings.where(CONDITIONS)
    assert len(kept.events) > 10 and kept.events.index.equals(by_hand(earnings.events))
    assert kept.car().equals(earnings.car().loc[kept.events.index])
    assert kept.excluded["reason"].str.startswith("filtered out: ").all()
    assert len(kept.events) + len(kept.excluded) == len(earnings.all_events)


def test_a_refit_applies_the_conditions_to_its_own_fit(earnings):
    settings = replace(earnings.settings, estimation=(-80, -21))
    first = earnings.where(CONDITIONS).positions[0]
    again = rerun(earnings.where(CONDITIONS).without([first]), settings)
    expected = by_hand(rerun(earnings, settings).events)
    assert not expected.equals(by_hand(earnings.events))
    assert again.events.index.equals(expected.difference([first]))


def test_a_model_that_lacks_a_filtered_column_says_so(earnings):
    with pytest.raises(ev.InputError, match="column 'beta' to filter by"):
        rerun(earnings.where(CONDITIONS), replace(earnings.settings, model="mean"))


def test_a_subset_stays_closed_under_a_filter(earnings):
    pick = earnings.events["security"] == "MRK"
    kept = earnings.subset(pick).where({"date": (2010, None)})
    assert set(rerun(kept, kept.settings).events["security"]) == {"MRK"}
    assert len(kept.reselected(kept.unticked).events) == pick.sum()


@pytest.mark.parametrize(
    "ends",
    [(2010, 2015), ("2010-01", "2015-12"), (pd.Timestamp("2010"), np.datetime64("2015-12-31"))],
)
def test_a_year_or_a_month_includes_its_last_day(earnings, ends):
    expected = earnings.events["date"].dt.year.between(2010, 2015).sum()
    assert len(earnings.where({"date": ends}).events) == expected


def test_the_price_is_that_of_the_day_before_the_event_window(earnings):
    prices, events = earnings.data.prices, earnings.events
    rows = prices.index.get_indexer(events["day0"]) - 21
    before = prices.to_numpy()[rows, prices.columns.get_indexer(events["security"])]
    assert earnings.where({"price_before": (25, None)}).events.index.equals(
        events.index[before >= 25]
    )


def test_the_steps_add_up_to_the_events_used():
    events, data = ev.load_sample("earnings")
    events.loc[[3, 4], "security"] = "NOPE"
    study = ev.event_study(events, data, market="SP500").where(CONDITIONS)
    steps = study.without([0, 3, *study.positions[:2]]).selection()
    assert steps["step"].tolist() == [
        "Events given",
        "Unknown security",
        "Keep where date is from 2010-01-01 to 2015-12-31",
        "Keep where news is good news",
        "Keep where beta is at least 1",
        "Switched off",
    ]
    assert steps["removed"].iloc[[1, -1]].tolist() == [2, 2]
    assert steps["remaining"].iloc[[0, -1]].tolist() == [len(events), len(study.events) - 2]


@pytest.mark.parametrize(
    "conditions, message",
    [
        ({"nwes": ["good news"]}, "Neither the events nor"),
        ({"news": ["good"]}, "No event has 'good'.*good news"),
        ({"news": ("good news", "bad news")}, "holds text"),
        ({"beta": (2, 1)}, "Swap"),
        ({"beta": ("high", None)}, "holds numbers"),
        ({"beta": (1, 2, 3)}, "two ends"),
        ({"date": ("01/02/2010", None)}, "like 2015-12-31"),
        ({"beta": lambda beta: beta > 1}, "holds a function"),
        ("beta > 1", "must be a dict"),
    ],
)
def test_bad_conditions(earnings, conditions, message):
    with pytest.raises(ev.InputError, match=message):
        earnings.where(conditions)
