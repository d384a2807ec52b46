"""Which columns of an events file are its dates, times and securities."""

import io

import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import read_events
from evwidgets.data.events.read import table_in
from evwidgets.data.files.sources import File
from tests.data.made_up import PRICES, RETURNS, asked, says

DAY, LATER = pd.Timestamp("2021-01-28"), pd.Timestamp("2021-02-03")


def pasted(text, **options):
    return read_events(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("TICKER,ANNDATS,FPEDATS,ANNDATS_ACT\nA,20210115,20201231,20210128", "ANNDATS_ACT"),
        ("tic,anndats,rdq\nA,2021-01-27,2021-01-28", "rdq"),
        ("PERMNO,DCLRDT,EXDT,PAYDT\n10001,20210128,20210210,20210301", "DCLRDT"),
        ("tic,datadate,fdate\nA,2020-12-31,2021-01-28", "fdate"),
        ("tic,Date Announced,Original Date Announced\nA,2021-01-28,2021-01-04", "Date Announced"),
        (
            "symbol,date,fillingDate\nA,2020-12-31,2021-01-28\nA,2020-09-30,2020-10-28",
            "fillingDate",
        ),
        (
            "tic,event date,filed\nA,,2021-01-28\n"
            + "B,,2021-02-03\n" * 4
            + "C,2021-01-04,2021-01-05",
            "filed",
        ),
    ],
    ids=range(7),
)
def test_two_columns_that_could_be_the_date_get_a_question(text, meant):
    question = asked(pasted, text)
    assert question.option == "date_column" and meant in question.choices
    assert pasted(text, date_column=meant)["date"][0] == DAY


@pytest.mark.parametrize(
    "text",
    [
        "tic,datadate,rdq\nA,2020-12-31,2021-01-28",
        "tic,anndats,rdq\nA,20210128,2021-01-28",
        "tic,month,Released\nA,2020-12,2021-01-28",
        "Stkcd,x\n200012,20210128\n200011,20210203",
        "Deal Number,ticker,x\n20200105,A,20210128",
    ],
)
def test_what_is_no_rival(text):
    assert pasted(text)["date"][0] == DAY


@pytest.mark.parametrize("cell", ["2021-02-03", "20210203", "44230", "03FEB2021", "3/2/2021"])
def test_further_dates_are_dates(cell):
    events = pasted(
        f"ticker,Announced,Completed\nA,28/01/2021,{cell}\nB,28/01/2021,pending\nC,28/01/2021,"
    )
    assert events["Completed"].dropna().tolist() == [LATER]


def test_further_dates_show_the_order():
    assert pasted("ticker,Announced,Completed\nA,03/02/2021,28/02/2021")["date"][0] == LATER


@pytest.mark.parametrize(
    "header", ["cusip", "Target CUSIP", "sedol", "cik", "deal_id", "shares", "x"]
)
def test_an_identifier_never_becomes_a_date(header):
    cells = ["123456101", "654321105"] if header == "x" else ["20200105", "19991231"]
    events = pasted(f"tic,{header},rdq\nA,{cells[0]},2021-01-28\nB,{cells[1]},2021-02-03")
    assert events[header].astype(str).tolist() == cells


@pytest.mark.parametrize(
    ("header", "late", "early"),
    [
        ("ANNTIMS_ACT", "16:05:00", "7:30:00"),
        ("anntims", "57900", "27000"),
        ("anntims", "160500", "73000"),
        ("Release Time (ET)", "1605", "730"),
        ("Uhrzeit", "16.05", "7.30"),
        ("heure", "16h05", "7h30"),
        ("x", "4:05 PM", "7:30 AM"),
        ("x", "1899-12-30 16:05:00", "1899-12-30 07:30:00"),
        ("Accepted", "2021-01-28 16:05:00", "2021-01-28 07:30:00"),
        ("Call", "After Market Close", "Before Market Open"),
    ],
)
def test_a_column_of_times_is_used_whatever_its_name(header, late, early):
    events = pasted(f"ticker,date,{header}\nAAA,2021-01-28,{late}\nBBB,2021-01-28,{early}")
    data = ev.MarketData.from_prices(PRICES)
    study = ev.event_study(events, data, model="raw", estimation=None, window=(0, 0))
    assert study.events["day0"].dt.day.tolist() == [29, 28]


def test_the_time_belongs_to_its_date():
    text = "OFTIC,ACTDATS,ACTTIMS,ANNDATS,ANNTIMS\nA,2021-01-29,09:00:00,2021-01-28,16:05:00"
    assert pasted(text)["time"][0] == "16:05"
    assert pasted(text, date_column="ACTDATS")["time"][0] == "09:00"


@pytest.mark.parametrize("columns", ["Release,Call\n", "Last update,x\n"])
def test_times_of_something_else_get_a_question(columns):
    text = f"ticker,date,{columns}A,2021-01-28,16:05,{'17:00' if 'Call' in columns else 1}"
    first = next(iter(asked(pasted, text).choices))
    assert pasted(text, time_column=first)["time"][0] == "16:05"
    assert "time" not in pasted(text, time_column="none")


def test_a_time_column_can_be_switched_off():
    assert "time" not in pasted("ticker,date,time\nA,2021-01-28,16:05", time_column="none")


@pytest.mark.parametrize("count", [2, 9])
@pytest.mark.parametrize("header", ["YR_{}", "{}", "Date FY{}"])
def test_a_date_column_for_each_year(header, count):
    years = range(2012, 2012 + count)
    rows = [["Name", *map(header.format, years)]]
    rows += [
        [name, *(f"{day}.02.{year}" for year in years)] for name, day in (("A", 14), ("B", 15))
    ]
    rows[1][1] = "NA"
    events = pasted("\n".join(map(";".join, rows)))
    assert len(events) == 2 * count - 1
    assert events.iloc[0, :2].tolist() == ["A", pd.Timestamp("2013-02-14")]
    assert str(events["column"][0]) == header.format(2013)


def test_a_date_column_for_each_firm():
    text = "AAA,BBB\n2021-01-28,2021-02-03\n2021-04-28,"
    assert "*" in asked(pasted, text).choices
    assert pasted(text, date_column="*")["security"].tolist() == ["AAA", "BBB", "AAA"]


@pytest.mark.parametrize(
    "cell",
    ["ALD,BRC", "ALD; BRC", "ALD/BRC", "ALD BRC", "ALD and BRC", "['ALD', 'BRC']", "ALD\nBRC"],
)
def test_several_tickers_in_a_cell(cell):
    events = pasted(f'date,ticker,size\n2021-01-28,"{cell}",1\n2021-02-03,KO,2')
    assert events.to_numpy().tolist() == [["ALD", DAY, 1], ["BRC", DAY, 1], ["KO", LATER, 2]]


@pytest.mark.parametrize("header", ["ticker", "company"])
def test_what_is_one_security(header):
    names = ["BRK/B", "BRK B", "AAPL US Equity", "ACME, INC.", "EUR/USD", "AT&T", "Smith, Jones"]
    text = f"{header},date\n" + "".join(f'"{name}",2021-01-28\n' for name in [*names, "SPX INDEX"])
    assert pasted(text)["security"].tolist() == [*names, "SPX INDEX"]


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Security,Date added\nAAA,Alder Corporation,2021-01-28",
        "isin,Yahoo ticker,date\nUS0000000001,AAA,2021-01-28",
        "Company,date\nAlder Corp. (NYSE:AAA),2021-01-28",
        "TICKER,OFTIC,ANNDATS\nBBB,AAA,2021-01-28",
        "permno,ticker,date\n,AAA,2021-01-28\n,ZZZ,2021-01-28\n10001,YYY,2021-01-28",
    ],
)
def test_the_prices_decide_which_column_names_the_security(text):
    data = ev.MarketData.from_prices(PRICES)
    study = ev.event_study(pasted(text), data, model="raw", estimation=None, window=(0, 0))
    assert study.ar[0].tolist() == pytest.approx([RETURNS.at[DAY, "AAA"]])


def test_a_list_without_securities_offers_the_option_that_solves_it():
    text = "Action Type,Announce/Declared Date,Summary,{}\nDividend,2021-01-28,Cash,GOOD"
    assert asked(pasted, text.format("TYPE")).option == "security"
    assert "security=" in str(asked(pasted, text.format("Rating")))


@pytest.mark.parametrize(
    "header",
    [
        "Date Announced,Acquiror Name,Acquiror Primary Ticker Symbol,Target Name,Target Ticker",
        "DATEANN,AMANAMES,ATIC,TMANAMES,TTIC",
        "Announced date,Bidder,bidder_ticker,Target,target_ticker",
        "date,acquirer,ticker,target,target ticker",
    ],
)
def test_deals(header):
    text = f"{header}\n2021-01-28,Alder,AAA,Birch,BBB\n2021-02-03,Cedar,CCC,Private,"
    question = asked(pasted, text)
    acquirer, target, both = question.choices
    assert "acquirer or the target" in str(question)
    data = ev.MarketData.from_prices(PRICES)

    def returns(answer):
        events = pasted(text, **{question.option: answer})
        return (
            ev.event_study(events, data, model="raw", estimation=None, window=(0, 0)).ar[0].tolist()
        )

    right = [RETURNS.at[DAY, "AAA"], RETURNS.at[DAY, "BBB"], RETURNS.at[LATER, "CCC"]]
    assert returns(acquirer) == returns("acquirer") == pytest.approx(right[::2])
    assert returns(target) == returns("target") == pytest.approx(right[1:2])
    assert returns(both) == pytest.approx(right)
    events = pasted(text, security_column="both")
    assert events["deal"].tolist() == [1, 1, 2, 2]
    assert events["role"].tolist() == ["acquirer", "target"] * 2


def test_a_price_target_is_no_party_to_a_deal():
    assert pasted("ticker,date,Target\nA,2021-01-28,120")["security"][0] == "A"
    assert says(pasted("Target Ticker,date,value\nA,2021-01-28,120"), "the targets")


def test_a_table_needs_no_dates():
    table = table_in(File("firms.csv", b"Firms\n\ncode;size;listed\n0050;1,5;2021-01-28\n7;2;\n"))
    assert table.iloc[0].tolist() == ["0050", 1.5, DAY]
