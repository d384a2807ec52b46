"""A sheet of notes, workings or rates never blocks the rest."""

import numpy as np
import pandas as pd
import pytest

from evwidgets import read_events, read_market
from tests.data.made_up import (
    NAMES,
    PRICES,
    RETURNS,
    asked,
    assert_returns,
    rows_of,
    says,
    walk,
    workbook,
)


def sheet(frame):
    return [["date", *frame], *rows_of(frame.dropna())]


MONTHS = pd.date_range("2020-06-30", periods=14, freq="BME")
EVENTS = [["ticker", "date"], ["AAA", PRICES.index[9]], ["BBB", PRICES.index[20]]]
SIDE = {
    "Notes": [["Downloaded", PRICES.index[-1]], ["Checked", PRICES.index[-2], 3]],
    "Workings": sheet(RETURNS - 0.001),
    "Tabelle2": [*sheet(PRICES[:9].add_suffix("x")), [PRICES.index[0], 1, 2, 3]],
    "GDP": sheet(walk(MONTHS, ["GDP"])),
    "Rate": sheet(walk(MONTHS - pd.Timedelta(days=14), ["EURIBOR 3M"], start=2)),
    "Unclear": sheet(pd.DataFrame({"risk free": 0.01}, PRICES.index)),
}


@pytest.mark.parametrize("name", SIDE)
def test_a_side_sheet_blocks_neither_prices_nor_events(name):
    book = workbook(**{name: SIDE[name]}, Stocks=sheet(PRICES), List=EVENTS)
    data = read_market(book)
    assert_returns(data)
    assert says(data, name)
    assert read_events(book)["security"].tolist() == ["AAA", "BBB"]


def test_a_rate_of_other_dates_serves_the_prices():
    rate = pd.DataFrame({"EURIBOR 3M": np.arange(14.0)}, MONTHS - pd.Timedelta(days=14))
    for dates, periods in ((MONTHS, 12), (PRICES.index, 252)):
        data = read_market(workbook(Rate=sheet(rate), Stocks=sheet(walk(dates))))
        assert data.returns.index.equals(walk(dates).index)
        assert data.returns.at["2021-02-26", "EURIBOR 3M"] == pytest.approx(0.08 / periods)


def test_the_main_sheets_question_is_asked_and_its_answer_spares_the_others():
    book = workbook(Index=sheet(walk(names=["DAX"])), Stocks=sheet(10 * RETURNS))
    assert asked(read_market, book).option == "values"
    data = read_market(book, values="percent")
    assert_returns(data, expected=RETURNS / 10)
    assert_returns(data, ["DAX"], walk(names=["DAX"]).pct_change())


def test_a_list_of_sheets():
    book = workbook(**{name: sheet(PRICES[[name]]) for name in NAMES})
    for wanted in (["AAA", "CCC"], ("aaa", "CCC"), "AAA,CCC", {"book.xlsx": ["AAA", "CCC"]}):
        assert list(read_market(book, sheet=wanted).returns) == ["AAA", "CCC"]
    assert "BBB" in asked(read_market, book, sheet=["AAA", "ZZZ"]).choices


def test_events_on_several_sheets():
    book = workbook(Up=EVENTS, Down=EVENTS[:2], Other=EVENTS)
    assert list(asked(read_events, book).choices) == ["Up", "Down", "Other", "*"]
    assert read_events(book, sheet=["Up", "Down"])["sheet"].tolist() == ["Up", "Up", "Down"]
    assert len(read_events(book, sheet="*")) == 5


def test_dates_alone_beside_a_readme():
    about = [["Name", "Real Time Start", "Period End"], ["An index", *PRICES.index[:2]]]
    dates = [["Release Dates"], *([day] for day in PRICES.index[::12])]
    assert len(read_events(workbook(README=about, Releases=dates), security="SP500")) == 5
