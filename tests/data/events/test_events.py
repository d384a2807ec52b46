import io

import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import InputError, read_events
from evwidgets.core.support.errors import Caution
from evwidgets.data.inspection import coverage
from evwidgets.data.samples.templates import template
from evwidgets.data.suggest import suggest_settings
from tests.data.made_up import PRICES, file, lines, rows_of, says, walk, workbook

TWO = [["AAA", pd.Timestamp("2021-01-28")], ["NA", pd.Timestamp("2021-02-03")]]


def pasted(text, **options):
    return read_events(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "AAA 2021-01-28\nNA 2021-02-03",
        "AAA, 28/01/2021\n\nNA, 3/2/2021\n",
        "AAA Jan 28, 2021\nNA Feb 3, 2021",
        "AAA 2021-01-28\nNA, 3 February 2021",
        "AAA, 2021-01-28\nNA Feb 3, 2021",
        "AAA\t2021-01-28\r\nNA;2021-02-03",
        "Exported 2024-05-01\nticker,date\nAAA 2021-01-28\nNA,2021-02-03",
        "AAA, Jan 28, 2021\nNA, Feb 3, 2021",
        "28 January 2021\tAAA\n3rd Feb 2021\tNA",
        'Ticker,Event Date\nAAA,"Thursday, January 28, 2021"\nNA,"Wed, Feb 3, 2021"',
        "| Company | Date |\n|---|---|\n| AAA | 2021-01-28 |\n| NA | 2021-02-03 |",
        "id;Firma;Datum\n1;AAA;28. Januar 2021\n2;NA;03.02.21\n\nQuelle: eigene Recherche",
        "My events\nExported,2024-05-01\n\nsymbol,when\nAAA,2021-01-28\nNA,2021-02-03",
        "permno,anndats,fpedats\nAAA,20210128,20201231\nNA,20210203,20201231",
        "security,date\nAAA,44224\nNA,44230",
        "公司,事件日\nAAA,110/01/28\nNA,110/02/03",
    ],
)
def test_spellings_of_two_events(text):
    assert pasted(text)[["security", "date"]].to_numpy().tolist() == TWO


def test_names_with_spaces_can_be_pasted():
    events = pasted("Best Buy 2021-01-28\nBank of America 2021-02-03\nKO 2021-02-04")
    assert events["security"].tolist() == ["Best Buy", "Bank of America", "KO"]


def test_a_typed_list_loses_no_line_to_its_separators():
    events = pasted("Best Buy 2021-01-28\nKO, 2021-02-03\nGE, 2021-13-45\nbac 2021-02-04")
    assert events["security"].tolist() == ["Best Buy", "KO", "GE", "bac"]


def test_a_first_line_with_a_wrong_date_is_a_caution():
    notes = pasted("GE 2021-13-45\nKO, 2021-02-03\nHD, 2021-02-04").attrs["notes"]
    assert [type(note) for note in notes if "2021-13-45" in note] == [Caution]


def test_an_event_without_a_date_is_not_outside_the_prices():
    events = pasted("AAA, 2021-01-28\nAAA, 2021-13-45\nAAA, 1950-01-03")
    reasons = coverage(events, ev.MarketData.from_prices(PRICES)).reasons
    assert reasons == ("1 event outside the dates of the prices.",)


def test_the_user_is_told_of_an_event_on_a_weekend():
    events, data = pasted("AAA 2021-01-28\nAAA 2021-01-30"), ev.MarketData.from_prices(PRICES)
    (note,) = coverage(events, data).reasons
    assert note.startswith("1 event on a day without trading, such as 2021-01-30")


def test_other_columns_keep_their_types():
    events = pasted(
        "code,date,sic,size,surprise,news,period\n"
        '0050,2021-01-28,0100,"1,200",5.5%,Good,2020-12-31\n'
        "2330.0,2021-02-03,2810,7,(2.5%),good.,2020-12-31\n"
        "2330,2021-02-04,2810,8,n/a,Good,\n"
    )
    assert events["security"].tolist() == ["0050", "2330", "2330"]
    assert events["sic"].tolist() == ["0100", "2810", "2810"]
    assert events["size"].tolist() == [1200, 7, 8]
    assert events["surprise"].dropna().tolist() == [5.5, -2.5]
    assert set(events["news"]) == {"Good"}
    assert events["period"].dtype.kind == "M"


def test_timing_and_times():
    cells = ["AMC", "after market close", "time-pre-market", "BMO", "4:05 PM ET", "", "soon"]
    events = pasted("ticker,date,Time\n" + "".join(f"A,2021-01-28,{cell}\n" for cell in cells))
    assert events["timing"][:4].tolist() == ["after_close"] * 2 + ["before_open"] * 2
    assert events["time"].dropna().to_dict() == {4: "16:05"}
    assert says(events, "'soon'")
    stamped = pasted("ticker,date\nA,2021-01-28T23:30:00-05:00")
    assert stamped["date"][0] == pd.Timestamp("2021-01-28 23:30")


def test_an_event_without_a_date_or_security_is_kept_for_the_study_to_list():
    events = pasted("ticker,date\nAAA,TBA\nBBB,2021-03-01\n,2021-03-02\nCCC,\nTotal,\n")
    assert len(events) == 4
    assert says(events, "line 2 has 'TBA'")
    data = ev.MarketData.from_prices(PRICES)
    study = ev.event_study(events, data, model="mean", estimation=(-30, -3), window=(-2, 2))
    assert study.excluded.index.tolist() == [0, 2, 3]


@pytest.mark.parametrize(
    ("text", "option", "answer", "row"),
    [
        ("ticker,date\nNA,03/02/2021\nB,04/02/2021", "date_order", "dmy", TWO[1]),
        ("ticker,date\nNA,03/02/21\nB,04/02/21\nB,05/02/21", "date_order", "dmy", TWO[1]),
        ("ticker,filed,signed\nNA,2021-01-01,2021-02-03", "date_column", "signed", TWO[1]),
        ("buyer,target,date\nB,AAA,2021-01-28", "security_column", "target", TWO[0]),
        ("date,event\n2021-01-28,Rate cut", "security", "AAA", TWO[0]),
        ("date\n2021-01-28\n2021-02-03", "security", "AAA", TWO[0]),
    ],
)
def test_questions(text, option, answer, row):
    with pytest.raises(InputError, match=f"{option}=") as caught:
        pasted(text)
    assert caught.value.option == option
    assert pasted(text, **{option: answer}).iloc[0, :2].tolist() == row


def test_a_file_of_prices_is_no_list_of_events():
    with pytest.raises(InputError, match="file of prices"):
        pasted(lines("ticker,date,close", lambda n, d, p, r: f"{n},{d:%Y-%m-%d},{p}"))
    with pytest.raises(InputError, match="file of prices"):
        pasted(PRICES.to_csv())


def test_the_sheet_with_events_is_found():
    prices = [["date", *PRICES], *rows_of(PRICES)]
    book = workbook(Data=prices, Deals=[["Ticker", "Announced"], *TWO])
    assert read_events(book).to_numpy().tolist() == TWO


def test_a_request_file_gives_its_windows():
    events = pasted("1;AAA;CCC;01.03.2021;Add;-2;3;-5;20\n2;BBB ;CCC;02.03.2021;Add;-2;3;-5;20")
    assert suggest_settings(events, ev.MarketData.from_prices(PRICES)) == {
        "market": "CCC",
        "model": "market",
        "estimation": (-24, -5),
        "window": (-2, 3),
    }


@pytest.mark.parametrize(("step", "count"), [("B", 60), ("B", 600), ("W-FRI", 200), ("ME", 48)])
@pytest.mark.parametrize("market", ["SP500", None])
def test_suggested_settings_use_the_events(step, count, market):
    prices = walk(pd.date_range("2010-01-01", periods=count, freq=step), ["A", "B", market or "C"])
    events = pd.DataFrame({"security": "A", "date": prices.index[[count * 2 // 3, count * 3 // 4]]})
    data = ev.read_market(file(prices.to_csv()))
    settings = suggest_settings(events, data)
    assert settings["market"] == market
    assert len(ev.event_study(events, data, **settings).events) == 2


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", ["prices_wide", "prices_long"])
def test_the_templates_give_the_samples_results(extension, layout, earnings):
    events = read_events(file(template("events", extension)))
    data = ev.read_market(file(template(layout, extension)))
    study = ev.event_study(events, data, **suggest_settings(events, data))
    expected = earnings.ar.set_index([earnings.events["security"], earnings.events["date"]])
    chosen = expected.loc[list(zip(events["security"], events["date"], strict=True))]
    assert len(events) > 10
    assert study.ar.to_numpy() == pytest.approx(chosen.to_numpy())


def test_single_letters_are_labels_and_tickers():
    events = pasted("firm,date,grade,region\nT,2021-01-28,A,NA\nF,2021-02-03,1,EU")
    assert events.drop(columns="date").to_numpy().tolist() == [["T", "A", "NA"], ["F", "1", "EU"]]
    assert pasted("2021-01-28,7,T\n2021-02-03,8,F")["security"].tolist() == ["T", "F"]


def test_other_ways_to_give_the_time():
    assert pasted("ticker,date,time\nKO,2021-01-28,1630")["time"][0] == "16:30"
    flagged = pasted("ticker,date,After close\nKO,2021-01-28,TRUE\nKO,2021-02-03,0")
    assert (flagged["timing"] == "after_close").tolist() == [True, False]
    yahoo = pasted('Symbol,Earnings Date\nKO,"Jan 28, 2021, 4 PMEST"')
    assert yahoo["date"][0] == pd.Timestamp("2021-01-28 16:00")


def test_a_row_taken_for_a_header_is_named():
    assert says(pasted("AAA,soon\nKO,2021-01-28\nPG,2021-02-03"), "'AAA, soon'")


def test_a_few_east_asian_letters_are_asked_about():
    short = file("name,date\n果教,2021-01-28", encoding="gbk")
    with pytest.raises(InputError, match="GBK: 果教"):
        read_events(short)
    assert read_events(short, encoding="gbk")["security"][0] == "果教"


@pytest.mark.parametrize("header", ["date,surprise\n", ""])
@pytest.mark.parametrize("amounts", [("5.67", "1"), ("-25", "50"), ("5%", "1%")])
def test_amounts_beside_dates_name_no_securities(header, amounts):
    text = header + "2020-01-02,{}\n2020-03-02,{}\n".format(*amounts)
    with pytest.raises(ev.InputError, match="no column names the securities"):
        ev.read_events(file(text))
    assert list(ev.read_events(file(text), security="SP500")["security"]) == ["SP500"] * 2


@pytest.mark.parametrize("code", ["10107", "10107.0", '"10,107"', "'10107"])
def test_a_lone_column_of_codes_names_the_securities(code):
    assert list(ev.read_events(file(f"date,x\n2020-01-02,{code}\n"))["security"]) == ["10107"]


def test_without_a_header_codes_are_found_after_amounts():
    events = pasted("2020-01-02,5.67,10107\n2020-03-02,1.2,14593\n")
    assert list(events["security"]) == ["10107", "14593"]
