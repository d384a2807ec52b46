"""Which series an event is about, and which market, factors and rate go with it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evwidgets as ev
from evwidgets.core.inputs.identifiers import identifier_table
from evwidgets.data.suggest import suggest_settings
from tests.core import markets
from tests.core.markets import causes, events, study

R = markets.returns()
DAYS = R.index
CODES = ["10001", "10002", "10003", "10004", "BHP (ASX)", "BHP (LSE)"]
DATA = replace(
    ev.MarketData.from_returns(R.set_axis([*CODES, "M"], axis=1)),
    identifiers=identifier_table(
        [
            *((code, "permno", code) for code in CODES[:4]),
            ("10001", "ticker", "ABC", DAYS[0], DAYS[119]),
            ("10001", "ticker", "XYZ", DAYS[120], DAYS[-1]),
            ("10002", "ticker", "QRS", DAYS[0], DAYS[179]),
            ("10002", "ticker", "ABC", DAYS[180], DAYS[-1]),
            ("10002", "gvkey", "010001"),
            ("10003", "gvkey", "020003"),
            ("10001", "cusip", "03783310"),
            ("10002", "cusip", "594918104"),
            ("10003", "cusip", "38259P50"),
            ("10004", "cusip", "38259P70"),
            ("10003", "name", "XYZ"),
            *((name, "ticker", "BHP") for name in CODES[4:]),
            ("BHP (ASX)", "exchange", "ASX"),
            ("BHP (LSE)", "exchange", "LSE"),
        ]
    ),
)


def found(value, header, row=200, data=DATA, **columns):
    """The series that is studied, or why there is none."""
    given = events(R, (value, row), **columns)
    given.attrs["security_column"] = header
    result = study(given, data)
    if len(result.excluded):
        return result.excluded["reason"].iloc[0]
    return data.returns.columns[result.estimates.sample.time.security[0]]


@pytest.mark.parametrize(
    ("value", "header", "row", "expected"),
    [
        ("10001", "PERMNO", 200, "10001"),
        ("10001", "security", 200, "10001"),
        ("10001", "gvkey", 200, "10002"),
        ("ABC", "ticker", 100, "10001"),
        ("abc", "security", 200, "10002"),
        ("XYZ", "ticker", 200, "10001"),
        ("XYZ", "COMNAM", 200, "10003"),
        ("QRS", "company", 100, "10002"),
        ("037833", "cusip", 200, "10001"),
        ("037833100", "CUSIP", 200, "10001"),
        (37833100, "cusip", 200, "10001"),
        ("59491810", "ncusip", 200, "10002"),
        ("594918104", "security", 200, "10002"),
        ("38259p706", "cusip", 200, "10004"),
    ],
)
def test_an_identifier_finds_the_firm_that_had_it(value, header, row, expected):
    assert found(value, header, row) == expected


@pytest.mark.parametrize(
    ("value", "header", "row", "reason"),
    [
        ("010003", "gvkey", 200, "no series has the GVKEY '010003'; in the data it is a PERMNO"),
        ("20003", "security", 200, "'20003' is not in the data"),
        ("ABC", "ticker", 150, "no series had the ticker 'ABC' on that date"),
        ("QRS", "ticker", 200, "no series had the ticker 'QRS' on that date"),
        ("38259P", "cusip", 200, "'38259P' could be 10003 or 10004"),
        ("BHP", "ticker", 200, "'BHP' could be BHP (ASX) or BHP (LSE)"),
    ],
)
def test_an_identifier_never_finds_another_firm(value, header, row, reason):
    assert found(value, header, row).startswith(f"unknown security: {reason}")


def test_the_exchange_tells_one_tickers_listings_apart():
    assert found("BHP", "ticker", exchange="lse") == "BHP (LSE)"
    assert "could be" in found("BHP", "ticker", exchange="NYSE")


def test_the_column_that_finds_most_prices_names_the_securities(tmp_path):
    given = events(R, ("010003", 200), ("010001", 200), tic=["XYZ", "ABC"], peer=["10004"] * 2)
    given.attrs["security_column"] = "gvkey"
    result = study(given, DATA)
    assert_allclose(result.ar, study(events(R, ("S0", 200), ("S1", 200)), R).ar)
    assert result.events["gvkey"].tolist() == ["010003", "010001"]
    assert "column 'tic'" in result.notes[0]
    ev.save(result, tmp_path / "study.evstudy")
    again = ev.load(tmp_path / "study.evstudy")
    assert again.notes == result.notes and again.ar.equals(result.ar)
    given.attrs["identifiers"] = {"gvkey": "gvkey"}
    assert causes(study(given, DATA)) == ["unknown security"]


def test_a_firm_that_is_missing_is_not_taken_for_the_factor_of_its_name():
    table = markets.with_french(R)
    data = replace(ev.MarketData.from_returns(table), benchmarks=tuple(table.columns[6:]))
    result = study(events(R, ("S0", 200), ("MOM", 200), ("RF", 200), ("CMA", 200)), data)
    assert causes(result) == ["unknown security"] * 3
    assert study(events(R, ("Mom", 200)), data).excluded.empty


def test_tickers_named_like_factors_stay_firms():
    table = R.rename(columns={"S0": "MOM", "S1": "RF", "S2": "CMA"})
    assert study(events(R, ("S3", 200)), table).estimates.sample.firms.sum() == 6


US, JP = markets.with_french(R, 1), markets.with_french(R.assign(M=R["S5"]), 2).eval("RF = RF / 3")
FACTORS = ["Mkt-RF", "SMB", "HML", "Mom", "RF"]
TWO = events(R, ("S0", 200), ("S1", 200))


def each_alone(**options):
    options = {"market": None, **options}
    return pd.concat([study(TWO[n:][:1], table, **options).ar for n, table in enumerate([US, JP])])


def both(us, jp, **more):
    parts = [t[FACTORS].add_suffix(f" ({key})" if key else "") for t, key in ((US, us), (JP, jp))]
    factors = pd.concat(parts, axis=1)
    data = ev.MarketData.from_returns(pd.concat([R, factors], axis=1))
    return replace(data, benchmarks=tuple(factors), **more)


KEYED = both("US", "JP", countries={f"{n} ({c})": c for n in FACTORS for c in ("US", "JP")})


@pytest.mark.parametrize("column", ["country", "market"])
def test_a_long_file_gives_each_country_its_factors(column):
    given = TWO.assign(**{column: ["us", "JP"]})
    result = study(given, KEYED, market=None, model="carhart")
    assert_allclose(result.ar, each_alone(model="carhart"))
    assert any("RF (JP) are regressed on Mkt-RF (JP), SMB (JP)" in note for note in result.notes)
    options = {"model": "factor", "factors": ["SMB"], "risk_free": "RF", "market": "Mkt-RF"}
    assert_allclose(study(given, KEYED, **options).ar, each_alone(**options))
    assert suggest_settings(given, KEYED)["model"] == "market"


def test_no_event_gets_another_countrys_factors():
    result = study(TWO.assign(country=["US", "DE"]), KEYED, model="ff3")
    assert causes(result) == ["unknown factor"]
    with pytest.raises(ev.InputError, match="several countries"):
        study(TWO, KEYED, market=None, model="ff3")


def test_factors_come_from_the_file_of_the_market():
    files = dict.fromkeys(FACTORS, "F-F_Factors.csv") | {"Mom": "F-F_Momentum.csv"}
    files |= {f"{name} (J)": "Japan_3_Factors.csv" for name in FACTORS} | {
        "Mom (J)": "Japan_MOM.csv"
    }
    given = TWO.assign(market=["Mkt-RF", "Mkt-RF (J)"])
    result = study(given, both("", "J", files=files), market=None, model="carhart")
    assert_allclose(result.ar, each_alone(model="carhart"))


@pytest.mark.parametrize("model", ["capm", "ff3"])
def test_the_market_that_is_named_is_the_one_used(model):
    expected = study(TWO, US.assign(**{"Mkt-RF": US["S5"] - US["RF"]}), market=None, model=model)
    assert_allclose(study(TWO, US, market="S5", model=model).ar, expected.ar)
    assert_allclose(study(TWO.assign(market="S5"), US, market=None, model=model).ar, expected.ar)


def test_an_event_column_can_name_the_risk_free_rate():
    table = R.assign(us=US["RF"], jp=JP["RF"])
    given = events(R, ("S0", 200), ("S1", 200), ("S2", 200), rate=["us", "jp", "none"])
    result = study(given, table, model="capm", risk_free="rate")
    assert causes(result) == ["unknown factor"]
    for row, rate in enumerate(["us", "jp"]):
        assert_allclose(
            result.ar.loc[row], study(given, table, model="capm", risk_free=rate).ar.loc[row]
        )
    with pytest.raises(ev.InputError, match="Name one series"):
        study(given, table, risk_free={"M": "us"})


@pytest.mark.parametrize(
    "names",
    [
        ["市場風險溢酬", "規模溢酬(3因子)", "淨值市價比溢酬", "動能因子", "無風險利率"],
        ["RiskPremium1", "SMB1", "HML1", "UMD1", "Nrrdaydt"],
    ],
    ids=["TEJ", "CSMAR"],
)
def test_factors_are_found_by_their_vendors_names(names):
    table = US.rename(columns=dict(zip(FACTORS, names, strict=True))).assign(SMB2=np.sin(R["M"]))
    table = table.drop(columns=[] if "SMB1" in names else ["SMB2"])
    options = {"market": None, "model": "carhart"}
    assert_allclose(study(TWO, table, **options).ar, study(TWO, US, **options).ar)
