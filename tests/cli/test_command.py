import io
import sys
from pathlib import Path

import pandas as pd
import pytest

import evwidgets as ev
from evwidgets import cli
from evwidgets.cli import flags
from evwidgets.cli import run as command
from evwidgets.core.models.registry import MODELS
from evwidgets.core.settings import Settings, View
from evwidgets.core.significance.registry import TESTS
from tests.report import made_up

FILES = "events.csv prices.csv --market INDEX --estimation -70:-11 --window -5:5"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = made_up.market()
    data.prices.to_csv("prices.csv")
    made_up.events(data).to_csv("events.csv", index=False)


@pytest.fixture
def run(capsys):
    def run(line):
        status = cli.main(["run", *line.split()])
        return status, *capsys.readouterr()

    return run


def test_files_and_flags_give_the_numbers_of_python(run):
    status, out, err = run(
        f"{FILES} --model scholes_williams --lags 2 --returns log --by size --bins -1.5,8.5 "
        "--windows -3:0,0:0 --tests bmp,rank --level 0.1 -o a.evstudy -o a.xlsx"
    )
    data = made_up.market()
    settings = {"model": "scholes_williams", "lags": 2, "returns": "log", **made_up.WINDOWS}
    expected = ev.event_study(made_up.events(data), data, market="INDEX", **settings).with_view(
        by="size", bins=[-1.5, 8.5], windows=[(-3, 0), (0, 0)], tests=["bmp", "rank"], level=0.1
    )
    assert status == 0
    assert repr(expected) in out
    assert "prices.csv: " in out
    assert "Left out, unknown security: 1." in out
    assert "Wrote a.xlsx" in err
    assert repr(ev.load("a.evstudy")) == repr(expected)


@pytest.mark.parametrize("spelling", [["-5:5"], ["-5", "5"], ["-5,+5"]])
def test_negative_windows_are_easy_to_type(spelling):
    given = flags.parse(["--window", *spelling, "e.csv", "--estimation", "-9:-6,6:9", "p.csv"])
    assert (given["window"], given["estimation"]) == ((-5, 5), [(-9, -6), (6, 9)])
    assert given["files"] == ["e.csv", "p.csv"]


def test_flags_change_a_study_file_and_the_rest_stays(run):
    ev.save(made_up.study(model="scholes_williams", lags=2, returns="log"), "old.evstudy")
    status, out, err = run("old.evstudy --model mean --quiet")
    assert (status, err) == (0, "")
    assert repr(made_up.study(model="mean", returns="log")) in out


def test_a_sample_and_what_is_chosen_for_the_user(run):
    status, out, _ = run("--sample vioxx --window -30:30")
    assert status == 0
    assert "Chosen for you: --market SP500 --model market --estimation -280:-31" in out
    assert "Merck withdraws Vioxx: 1 event used" in out


def test_a_mask_comes_from_a_file(run):
    mask = made_up.market().returns["INDEX"].abs() < 0.01
    mask.astype(int).rename("usable").to_csv("mask.csv")
    assert run(f"{FILES} --estimation-mask mask.csv -o a.evstudy")[0] == 0
    expected = made_up.study(estimation_mask=mask)
    pd.testing.assert_frame_equal(ev.load("a.evstudy").without([2]).ar, expected.ar)


def test_a_readers_question_names_the_flag_that_answers_it(run):

    Path("events.csv").write_text("security,date\nA,06/07/2020\nB,07/08/2020\n")
    status, _, err = run(FILES)
    assert status == 1
    assert "--events-date-order dmy" in err
    assert run(f"{FILES} --events-date-order dmy --values prices.csv=prices -o a.evstudy")[0] == 0
    assert ev.load("a.evstudy").events["date"].iloc[0] == pd.Timestamp("2020-07-06")


@pytest.mark.parametrize(
    "line, message",
    [
        ("", "Give an events file"),
        ("absent.csv prices.csv", "absent.csv"),
        ("absent.evstudy", "absent.evstudy"),
        ("--sample vioxx --sheet x", "--sheet is for reading"),
        (f"{FILES} --window 5", "--window: '5' is no window"),
        (f"{FILES} --model best", "--model: invalid choice"),
        (f"{FILES} --tests bmp,t", "--tests: 't' is no test"),
        (f"{FILES} --level 5", "--level 5.0 is no significance level"),
        (f"{FILES} --min-gap -1", "--min-gap -1 cannot be used"),
        (f"{FILES} --lags 2", "does not use --lags."),
        (f"{FILES} --market none --model market", "with --market (such as"),
        (f"{FILES} --values cents", "--values prices"),
        (f"{FILES} --values other.csv=prices", "--values names the file"),
        (f"{FILES} --by nothing", "no column 'nothing'"),
        (f"{FILES} --test-window -9:9", "not inside the event window"),
        (f"{FILES} --estimation -900:-800", "No event can be used"),
        (f"{FILES} --estimation-mask absent.csv", "--estimation-mask absent.csv"),
        (f"{FILES} -o out.doc", "no suffix that names a format"),
        ("book.xlsx -o book.xlsx", "would replace an input"),
    ],
)
def test_bad_input_is_one_line(run, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_every_setting_model_and_test_has_its_place(run):
    assert list(flags.SETTINGS) == list(vars(Settings()))
    assert list(flags.VIEW) == list(vars(View()))
    status, out, _ = run("--help")
    assert status == 0
    assert all(f"\n  {key} " in out for key in [*MODELS, *TESTS])


def test_long_work_shows_progress(capsys, monkeypatch):
    ticks = iter(range(0, 1000, 10))
    monkeypatch.setattr(command, "time", type("Clock", (), {"monotonic": lambda: next(ticks)}))
    assert command.main(FILES.split()) == 0
    assert "Fitting: 18 of 18 events" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp950"])
def test_a_console_that_is_not_utf8(monkeypatch, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", console)
    assert command.main([*FILES.split(), "--title", "好 Pynnönen"]) == command.main(["-h"]) == 0
    assert "Over days -1 to +1" in console.buffer.getvalue().decode(encoding)


def test_conditions_and_a_window_to_a_column_are_typed():
    typed = ["--where", "date=2010:2015-06", "--where", "beta=-1:", "--where", "firm=NYSE:A,B"]
    given = flags.parse([*typed, "--windows", "-1:completed,0:5"])
    assert given["where"] == [
        {"date": (2010, "2015-06")},
        {"beta": (-1, None)},
        {"firm": ["NYSE:A", "B"]},
    ]
    assert given["windows"] == [(-1, "completed"), (0, 5)]


def test_conditions_choose_the_events(capsys, earnings):
    assert cli.main(["run", "--sample", "earnings", "--where", "date=2010:2015", "-q"]) == 0
    used = earnings.events["date"].dt.year.between(2010, 2015).sum()
    assert f"{used} events used" in capsys.readouterr().out
