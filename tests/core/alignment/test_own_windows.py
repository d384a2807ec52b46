"""Estimation windows that differ by event, and other news nearby."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev
from evwidgets.data.events.news import read_news
from evwidgets.data.suggest import own_windows, suggest_settings
from tests.core import markets
from tests.core.markets import causes, events, study

R = markets.returns()
DATA = ev.MarketData.from_prices(markets.prices(R))


@pytest.mark.parametrize(
    "model", ["market", "mean", "scholes_williams", "dimson", "trade_to_trade"]
)
def test_estimation_can_be_counted_from_another_date(model):
    given = events(R, ("S0", 200), ("S1", 200), announced=R.index[[100, 197]])
    found = study(given, DATA, model=model, estimation_from="announced")
    for row, earlier in enumerate([100, 3]):
        alone = study(given[row:][:1], DATA, model=model, estimation=(-70 - earlier, -11 - earlier))
        assert_allclose(found.ar.iloc[[row]], alone.ar)
        assert_allclose(found.event_tests()["t"][row], alone.event_tests()["t"][row])


def test_estimation_from_another_date_keeps_clear_of_the_event_window():
    dates = [R.index[230], pd.NaT, pd.Timestamp("2030-01-01"), R.index[40]]
    given = events(R, *[(f"S{n}", 200) for n in range(4)], done=dates)
    found = study(given, R, model="mean", estimation_from="done")
    assert causes(found) == ["no date", "outside the data", "outside the data"]
    assert_allclose(found.events["alpha"], R["S0"].iloc[np.r_[160:195, 206:220]].mean())
    with pytest.raises(ev.InputError, match="no column of the events"):
        study(given, R, estimation_from="announced")


def test_each_row_of_a_request_file_has_its_own_windows():
    rows = [("S0", -2, 2, -3, 100), ("S1", -10, 10, -30, 40), ("S2", 0, 1, -1, 190)]
    text = "\n".join(
        f"{n};{name};M;{R.index[200]:%d.%m.%Y};all;{';'.join(map(str, windows))}"
        for n, (name, *windows) in enumerate(rows, 1)
    )
    given = ev.read_events(io.StringIO(text), date_order="dmy")
    found = ev.event_study(given, DATA, **suggest_settings(given, DATA))
    assert found.settings.window == (-10, 10) and found.excluded.empty
    for row, (_, first, last, end, length) in enumerate(rows):
        own = {"window": (first, last), "estimation": (end - length + 1, end)}
        alone = study(given[row:][:1], DATA, **own)
        assert found.events["observations"][row] == length
        assert_allclose(found.car((first, last))[row], alone.car((first, last)))
        assert_allclose(found.car(*own_windows(given))[row], alone.car((first, last)))
    with pytest.raises(ev.InputError, match="Widen it"):
        study(given, DATA, own_estimation=True)


def test_events_near_other_news_are_left_out():
    given = events(R, ("S0", 100), ("S1", 100), ("S2", 100), ("S3", 100), ("S4", 150))
    news = events(R, ("S0", 98), ("s1", 101), ("S2", 99), ("nobody", 100), (None, 151))
    found = study(given, R, other_news=news)
    assert found.events["security"].tolist() == ["S0", "S3"]
    assert (
        found.excluded["reason"][1]
        == f"other news: on {R.index[101]:%Y-%m-%d}, within 1 trading day"
    )
    assert any("nobody" in note for note in found.notes)
    assert len(study(given, R, other_news=news, other_news_within=2).events) == 1
    assert len(study(given, R, other_news=news, other_news_within=0).events) == 5


def test_other_news_on_a_weekend_counts_on_the_monday():
    given = pd.DataFrame({"security": ["S0", "S1"], "date": ["2020-06-08", "2020-06-05"]})
    news = read_news(io.StringIO("date\n2020-06-06\n"))
    assert study(given, R, other_news=news, other_news_within=0).excluded.index.tolist() == [0]


def test_other_news_is_saved(tmp_path):
    found = study(events(R, ("S0", 100), ("S1", 100)), R, other_news=events(R, ("S0", 100)))
    ev.save(found, tmp_path / "study.evstudy")
    assert causes(ev.load(tmp_path / "study.evstudy")) == ["other news"]


@pytest.mark.parametrize("news", [["2020-06-08"], R, events(R, ("nobody", 100))])
def test_unusable_other_news_is_refused(news):
    with pytest.raises(ev.InputError, match="other news"):
        study(events(R, ("S0", 100)), R, other_news=news)


LONG = markets.returns(days=600)


@pytest.mark.parametrize(
    ("table", "row", "expected"),
    [
        (LONG, 400, {}),
        (LONG, 595, {"edges": "partial", "missing": "keep"}),
        (LONG[:252], 200, {"edges": "partial"}),
        (LONG.assign(S0=LONG["S0"][:411]), 400, {"missing": "keep"}),
    ],
    ids=["room", "last week", "one year", "delisted on day 10"],
)
def test_the_suggested_settings_save_events(table, row, expected):
    given, data = events(table, ("S0", row), market="M"), ev.MarketData.from_returns(table)
    chosen = suggest_settings(given, data)
    usual = {"market": "M", "model": "market", "estimation": (-270, -21), "window": (-20, 20)}
    assert chosen == usual | expected
    assert ev.event_study(given, data, **chosen).car((-1, 1)).notna().tolist() == [True]
