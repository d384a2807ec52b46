"""An event must fall in the period whose return covers it, however the file dates its periods."""

import io

import numpy as np
import pandas as pd
import pytest

import evwidgets as ev


@pytest.mark.parametrize(("dated", "jump_on"), [("end", "2020-12-01"), ("start", "2020-11-01")])
def test_a_november_event_gets_novembers_return(dated, jump_on, tmp_path):
    dates = pd.date_range("2019-01-01", "2021-06-01", freq="MS", name="Date")
    prices = pd.DataFrame({"ACME": np.where(dates >= jump_on, 150.0, 100.0)}, dates)
    data = ev.read_market(io.BytesIO(prices.to_csv().encode()), dated=dated)
    events = pd.DataFrame({"security": ["ACME"], "date": ["2020-11-16"]})
    study = ev.event_study(events, data, model="raw", estimation=None, window=(-1, 1))
    for each in (study, ev.load(ev.save(study, tmp_path / "monthly.evstudy"))):
        assert each.ar.iloc[0].tolist() == [0, 0.5, 0]
