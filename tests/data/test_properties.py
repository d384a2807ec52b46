"""However a table is saved, it reads the same; however it is damaged, the error is clear."""

import csv
import io
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings

from evwidgets import InputError, read_events, read_market
from tests.data.fuzzing import ANSWERS, FILES, read_both_ways
from tests.data.made_up import PRICES, assert_returns, file, lines, walk

SCRIPTS = {
    "utf-8": ["Nestlé", "台積電", "NA"],
    "utf-8-sig": ["0050", "BRK.B", "Acme, Inc."],
    "utf-16": ["삼성전자", "Газпром", "X"],
    "utf-16-be": ["A", "B", "C"],
    "cp1252": ["Société Générale", "Münchener Rück", "Ørsted"],
    "cp1250": ["Żywiec", "Spółka Węglowa", "Orlen"],
    "cp1251": ["Газпром", "Сбербанк", "Лукойл"],
    "gbk": ["贵州茅台", "招商银行", "中国平安"],
    "cp950": ["台灣積體電路", "中華電信", "鴻海精密"],
    "cp932": ["トヨタ自動車", "ソニー", "任天堂"],
    "cp949": ["삼성전자", "현대자동차", "카카오뱅크우선"],
}
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%d-%b-%Y", "%B %d, %Y"]
DATES += ["%Y/%m/%d 00:00:00", "%Y-%m-%d 00:00:00+09:00", "%m/%d/%y"]
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    "${:,.2f}".format,
    "{:.8e}".format,
    lambda number: f"{number:.2f}".replace(".", ","),
    lambda number: f"{number:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda number: f"{number:,.2f}".translate(str.maketrans(",.", " ,")),
]


def saved(header, rows, chance, encoding):
    case = chance.choice([str, str.upper, str.title])
    header = [case(name) if name in ("date", "ticker", "price") else name for name in header]
    order = chance.sample(range(len(header)), len(header))
    rows = [[row[place] for place in order] for row in [header, *rows]]
    if chance.random() < 0.3:
        rows.insert(chance.randrange(2, len(rows)), chance.choice([[], [""] * len(order)]))
    above = chance.choice([[], [["My table"], []], [["Exported", "2024-05-01"], ["By", "me"], []]])
    below = chance.choice([[], [[], ["Source: a vendor"]]])
    stream = io.StringIO()
    csv.writer(
        stream,
        delimiter=chance.choice(",;\t|"),
        lineterminator=chance.choice(["\n", "\r\n", "\r"]),
        quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(above + rows + below)
    return file(stream.getvalue(), encoding=encoding)


@pytest.mark.parametrize("seed", range(120))
def test_prices_read_the_same_however_they_are_saved(seed):
    chance = random.Random(seed)
    encoding = chance.choice(list(SCRIPTS))
    prices = walk(names=SCRIPTS[encoding], seed=seed, start=chance.choice([5, 990, 25_000]))
    date, number = chance.choice(DATES), chance.choice(NUMBERS)
    if seed % 2:
        header = ["date", *prices]
        rows = [[day.strftime(date), *map(number, row)] for day, *row in prices.itertuples()]
    else:
        header = ["date", "ticker", "price"]
        rows = [[day.strftime(date), name, number(p)] for (day, name), p in prices.stack().items()]
    rows = chance.choice([rows, rows[::-1], chance.sample(rows, len(rows))])
    data = read_market(saved(header, rows, chance, encoding))
    assert sorted(data.returns) == sorted(prices)
    np.testing.assert_allclose(data.prices[list(prices)], prices)
    assert_returns(data, list(prices), prices.pct_change())


@pytest.mark.parametrize("seed", range(60))
def test_events_read_the_same_however_they_are_saved(seed):
    chance = random.Random(seed)
    encoding = chance.choice(list(SCRIPTS))
    days = chance.sample(list(PRICES.index), 15)
    events = [[SCRIPTS[encoding][n % 3], day, 997.25 + n] for n, day in enumerate(days)]
    date, number = chance.choice(DATES), chance.choice(NUMBERS)
    rows = [[name, day.strftime(date), number(size)] for name, day, size in events]
    found = read_events(saved(["ticker", "date", "size"], rows, chance, encoding))
    assert found.to_numpy().tolist() == events


@pytest.mark.parametrize("seed", range(10))
def test_damage_gives_a_result_or_an_input_error(seed):
    chance = random.Random(seed)
    tables = [
        PRICES[:15].to_csv(),
        lines(
            "permno,date,prc,ret,vol", lambda n, d, p, r: f"{n},{d:%d/%m/%Y},{p},{r},5", PRICES[:9]
        ),
        "ticker,date,time,size\nA,2021-01-28,AMC,1.5\nB,2021-02-03,09:00,2\n",
    ]
    outcomes = 0
    for _ in range(12):
        content = bytearray(chance.choice(tables).encode())
        for _ in range(chance.randrange(1, 8)):
            place = chance.randrange(len(content) + 1)
            piece = chance.choice(
                [b"", b",", b"\n", b'"', b"-", b"\xff", b"date", b"0", b";", b"%"]
            )
            content[place : place + chance.choice([0, 1, 5, 300])] = piece
        for read in (read_market, read_events):
            with suppress(InputError):
                result = read(file(bytes(content)))
                table = result if isinstance(result, pd.DataFrame) else result.returns
                assert len(table)
                outcomes += 1
    assert outcomes


@settings(
    max_examples=80,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(FILES, ANSWERS)
@example(b'SMB\n""\n20210105\n20210106\n', {"date_column": "*"})
@example(b"20210104,1,04/01/2021,20210104,2021-01-04,16:05", {})
def test_odd_files_of_any_format_give_a_result_or_an_input_error(content, options):
    read_both_ways(content, options)
