from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev
from evwidgets.data.suggest import suggest_settings
from tests.core import markets
from tests.core.markets import causes, events, study

R = markets.returns()
LOGS = 10 + 10 * R.drop(columns="M")
VOLUME = np.exp(LOGS)


def volume_study(given, volume=VOLUME, characteristics=None, **options):
    data = ev.MarketData.from_returns(R, volume=volume, characteristics=characteristics)
    return study(given, data, measure="volume", **options)


@pytest.mark.parametrize("shares", [None, 1e6])
def test_zero_volume_is_a_value(shares):
    volume = VOLUME.copy()
    volume.iloc[98, 0] = 0
    known = shares and {"shares": pd.DataFrame(shares, R.index[:1], VOLUME.columns)}
    found = volume_study(events(R, ("S0", 100), ("S1", 100)), volume, known, model="mean")
    zeros = np.log(volume["S0"] / shares + 0.00000255) if shares else np.log1p(volume["S0"])
    for row, logs in enumerate([zeros, LOGS["S1"]]):
        assert_allclose(found.ar.iloc[row], logs[95:106] - logs[30:90].mean())


def test_average_volume_holds_no_firm_with_an_event_in_the_window():
    found = volume_study(events(R, ("S0", 100), ("S1", 105), ("S2", 106)))
    average = (LOGS - LOGS.mean()).drop(columns=["S0", "S1"]).mean(axis=1)
    beta, alpha = np.polyfit(average[30:90], LOGS["S0"][30:90], 1)
    assert_allclose(found.ar.iloc[0], (LOGS["S0"] - alpha - beta * average)[95:106])


def test_volume_that_triples_for_all_firms_is_not_averaged_away():
    everyone = [(name, 100) for name in VOLUME]
    with pytest.raises(ev.InputError, match="constant mean"):
        volume_study(events(R, *everyone))
    assert causes(volume_study(events(R, *everyone, ("S0", 200)))) == ["no match"] * 6
    assert volume_study(events(R, *everyone), VOLUME.assign(M=np.exp(R["M"]))).excluded.empty


def test_volume_can_be_studied_without_prices():
    data = replace(ev.MarketData.from_returns(R[VOLUME.columns] * np.nan), volume=VOLUME)
    given = events(R, ("S0", 275))
    found = ev.event_study(given, data, **suggest_settings(given, data))
    assert_allclose(found.car((0, 0)), LOGS["S0"].iloc[275] - LOGS["S0"][5:255].mean())
