import numpy as np
import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.support.errors import Caution
from evwidgets.data.online import french
from evwidgets.data.online.client import Client
from evwidgets.report.methods import methods_paragraph
from tests.stand_in import PAGE, prices_of

SPAN = {"start": "2020-01-02", "end": "2020-03-31"}


def events_of(*names):
    return pd.DataFrame({"security": names, "date": pd.Timestamp("2020-03-16")})


@pytest.mark.parametrize("model", french.MODEL_FILES)
def test_each_model_gets_its_factors_beside_a_firm_named_rf(services, model):
    events = events_of("ALD", "RF")
    data = ev.download_market(events, factors=model)
    study = ev.event_study(events, data, model=model)
    assert len(study.events) == 2 and study.events["beta"].between(0.8, 1.2).all()
    assert "Kenneth French's data library, on 20" in methods_paragraph(study, [])
    np.testing.assert_allclose(data.prices.loc["2020-03-16", "RF"], prices_of("RF")["2020-03-16"])


def test_regional_factors_get_prices_in_dollars(services):
    events = events_of("EIC.DE", "OAK.L")
    data = ev.download_market(events, factors="carhart")
    assert services.asked("Europe_3_Factors_Daily_CSV.zip") and services.asked("Europe_Mom_Factor")
    for name, rate, unit in [("EIC.DE", "EUR", 1), ("^GDAXI", "EUR", 1), ("OAK.L", "GBP", 100)]:
        dollars = prices_of(name) * prices_of(f"{rate}USD=X") / unit
        assert data.prices.loc["2020-03-16", name] == pytest.approx(dollars["2020-03-16"])
    study = ev.event_study(events, data, model="carhart")
    assert len(study.events) == 2 and "converted to US dollars" in methods_paragraph(study, [])


def test_regions_and_their_files():
    found = [french.region_of(t.split()) for t in ("A", "A B.TO", "B.L C.T", "A B.L", "B.AX")]
    assert found == ["US", "North_America", "Developed_ex_US", "Developed", "Asia_Pacific_ex_Japan"]
    assert french.file_name("Mom", found[-1]) == "Asia_Pacific_ex_Japan_MOM_Factor_Daily_CSV.zip"
    assert french.file_name("5", "US", False) == "F-F_Research_Data_5_Factors_2x3_CSV.zip"


def test_what_cannot_be_put_in_dollars_or_has_no_region_is_refused(services):
    with pytest.raises(ev.InputError, match="no daily factors for the market of JATI"):
        ev.download_market("JATI.JK", factors="ff3", **SPAN)
    with pytest.raises(ev.InputError, match=r"in US dollars.* IDRUSD=X .* unknown"):
        ev.download_market("JATI.JK", factors="ff3", region="developed", **SPAN)


def test_events_later_than_the_file_are_told(services):
    events = events_of("ALD", "RF").assign(date=["2020-03-16", "2020-11-02"])
    study = ev.event_study(events, ev.download_market(events, factors="ff3"), model="ff3")
    assert any("end on 2020-09-30; 1 event is later" in each for each in study.cautions)
    with pytest.raises(ev.InputError, match="to 2020-09-30, and the prices from 2020-11-02"):
        ev.download_market("ALD", factors="ff3", start="2020-11-02")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ((200, PAGE), "a web page"),
        (lambda b: (200, b[:999]), "cut short"),
        ((404, PAGE), "not have"),
    ],
)
def test_a_bad_file_has_its_cause_and_is_not_kept(services, fault, cause):
    services.faults["_CSV.zip"] = fault
    with pytest.raises(ev.InputError, match=f"factors were not downloaded: .*{cause}"):
        ev.download_market("ALD", factors="ff3", **SPAN)
    services.faults, services.requests = {}, []
    assert "SMB" in ev.download_market("ALD", factors="ff3", **SPAN).returns
    assert len(services.requests) == 1


def test_monthly_factors_join_own_prices_and_replace_earlier_ones(services):
    own = ev.MarketData.from_prices(prices_of("ALD").resample("BME").last().to_frame("ALD"))
    three = french.with_factors(Client(), own, "ff3", "US")
    five = french.with_factors(Client(), three, "ff5", "US")
    assert list(five.returns) == ["ALD", "Mkt-RF", "SMB", "HML", "RMW", "CMA", "RF"]
    assert five.returns.index.equals(own.returns.index) and five.returns["SMB"].count() == 33
    assert not five.returns["SMB"].equals(three.returns["SMB"])
    assert sum("come from" in note for note in five.notes) == 1
    assert not any(isinstance(note, Caution) for note in five.notes)


def test_the_recorded_file(services, external):
    services.add_recorded(external / "replies")
    data = ev.download_market("TSLA", factors="ff3", start="2021", end="2021")
    assert data.returns.loc["2021-03-31", "HML"] == pytest.approx(-0.0232)
