import datetime

import pandas as pd
import pytest

import evwidgets as ev

FIRMS, DATA = ev.load_sample("vaccine_day")


def test_every_firm_gets_the_event_and_no_index_or_factor():
    events = ev.events_on("2020-11-09", DATA)
    assert sorted(events["security"]) == sorted(FIRMS["security"])
    found, expected = (ev.event_study(e, DATA, market="SP500").car() for e in (events, FIRMS))
    assert found.mean() == pytest.approx(expected.mean())


def test_a_list_of_dates_on_ones_own_prices():
    data = ev.MarketData.from_prices(DATA.prices[["MRK", "PFE", "SP500"]])
    events = ev.events_on([datetime.date(2020, 3, 16), "2020-11-09", "2020-11-09"], data)
    assert events["security"].tolist() == ["MRK", "PFE"] * 2
    assert events["date"].tolist() == list(pd.to_datetime(["2020-03-16", "2020-11-09"]).repeat(2))


@pytest.mark.parametrize("dates", ["soon", [], None, ["2020-03-16", "soon"]])
def test_what_is_no_date_is_refused(dates):
    with pytest.raises(ev.InputError, match="date"):
        ev.events_on(dates, DATA)
