"""Whatever the user does, Undo, Save and Open, and the browser's copy give the study back."""

import io
import random
from contextlib import suppress

import pandas as pd
import pytest

import evwidgets as ev
from evwidgets.core.results.requests import Request
from evwidgets.data.files.sources import File
from evwidgets.data.inspection import Inspection
from evwidgets.ui.controls.data import DataControls
from evwidgets.ui.shell import keeping
from evwidgets.ui.shell.keeping import Keeper, contents_of
from evwidgets.ui.state import State, sample_study
from tests.data.made_up import PRICES, file, walk

MARKET = PRICES.join(walk(names=["^GSPC"], seed=3))
DAYS = [f"{day:%Y-%m-%d}" for day in MARKET.index[-16:-4]]


def events_text(chance):
    rows = [
        f"{chance.choice([*PRICES, 'TYPO'])},{day},{chance.random():.3f},{chance.choice('xy')}"
        for day in chance.sample(DAYS, 8)
    ]
    return "\n".join(["ticker,date,size,kind", *rows])


def small_study(chance):
    events, data = ev.read_events(file(events_text(chance))), ev.read_market(file(MARKET.to_csv()))
    return ev.event_study(events, data, market="^GSPC", estimation=(-30, -3), window=(-2, 2))


def changes(step, chance):
    state, intake, editor = step.state, step.intake, step.desk.editor

    def edit(what, **arguments):
        page = editor.sheet.page
        row = chance.choice([*(row["id"] for row in page["rows"]), f"new {chance.random()}"])
        column = chance.choice(page["columns"])["key"]
        wanted = {"row": row, "rows": [row], "column": column}
        editor.act({"do": what, **{k: wanted[k] if v is ... else v for k, v in arguments.items()}})

    def upload(text, keep=False):
        intake.give_events(Inspection(File("e.csv", text.encode()), "events"), keep=keep)

    def keep_where(conditions):
        state.request(filters=state.study.where(conditions).filters)

    status = chance.choice(["set up", "removed"])
    return [
        lambda: state.request(model=chance.choice(["market", "mean", "scholes_williams", "ff3"])),
        lambda: state.request(window=(-chance.randint(0, 2), chance.randint(1, 3))),
        lambda: state.request(title=f"Study {chance.random()}", level=chance.choice([0.01, 0.1])),
        lambda: state.request(by=chance.choice(["kind", "security", None])),
        lambda: state.request(winsorize=chance.choice([0.0, 0.1])),
        lambda: state.switch_off([chance.randrange(len(state.inputs.events))]),
        lambda: keep_where({"date": (chance.choice(DAYS[:4]), None)}),
        lambda: state.ask(
            Request("drivers", {"on": (chance.choice(["size", "sigma"]),)}, status=status)
        ),
        lambda: upload(events_text(chance), keep=chance.random() < 0.5),
        lambda: upload("not a table"),
        lambda: intake.add_price_files([file((MARKET * chance.randint(1, 9)).to_csv(), "p.csv")]),
        lambda: intake.add_on_dates("AAA", chance.choice(DAYS)),
        lambda: edit(
            "write", row=..., column=..., block=[[chance.choice(["BBB", "2", *DAYS[:2]])]]
        ),
        lambda: edit("delete_rows", rows=...),
        lambda: edit("rename", column=..., name=f"c{chance.randrange(99)}"),
        lambda: edit("add_column", name=f"n{chance.randrange(99)}"),
        lambda: state.open(small_study(chance)),
        state.new if chance.random() < 0.3 else state.revert,
    ]


def picture(state):
    """The document and, unless it cannot be run, every number that follows from it."""
    contents, study = contents_of(state.inputs), state.study
    parts = dict(vars(contents))
    parts["events"] = contents.events is not None and contents.events.to_csv()
    parts["data"] = contents.data and contents.data.returns.to_csv()
    if not state.is_behind:
        parts["numbers"] = study.ar.to_csv(), study.car().to_csv(), study.excluded.to_csv()
    return parts


@pytest.mark.parametrize("seed", range(2))
def test_any_changes_are_undone_redone_saved_and_restored(seed):
    chance = random.Random(seed)
    step = DataControls(small_study(chance))
    state, elsewhere = step.state, State(small_study(chance))
    keeper, other_keeper = Keeper(state), Keeper(elsewhere)
    step.desk.toggle_editor()
    pictures = [picture(state)]
    for _ in range(25):
        with suppress(ev.InputError):
            chance.choice(changes(step, chance))()
        steps = len(state.history.past)
        if steps < len(pictures):  # refused, or taken back
            assert picture(state) == pictures[steps]
        pictures[steps:] = [picture(state)]
        other_keeper._restore(keeper._collect()[1])
        assert picture(elsewhere) == pictures[-1]
        if not state.is_behind:
            saved = keeper.saved()
            other_keeper.open([io.BytesIO(saved)])
            assert picture(elsewhere) == pictures[-1]
    assert len(pictures) > 10
    for earlier in reversed(pictures[:-1]):
        state.undo()
        assert picture(state) == earlier
    for later in pictures[1:]:
        state.redo()
        assert picture(state) == later


def test_changes_can_be_joined_into_one_step():
    state = State(small_study(random.Random(0)))
    with state.one_step():
        state.switch_off([0])
        state.request(model="mean")
    state.request(model="mean")
    assert len(state.history.past) == 1


def test_a_small_change_sends_neither_prices_nor_events_again():
    state = State(small_study(random.Random(0)))
    copy = Keeper(state).copy
    assert copy.revision == 0

    def hashes():
        return {part["name"]: part["hash"] for part in copy._describe()["record"]["parts"]}

    state.request(level=0.01)
    before = hashes()
    state.request(model="mean")
    assert [name for name, hash in hashes().items() if hash != before[name]] == ["study.json"]
    assert copy.revision > 0 and "prices.parquet" in before


def test_the_examples_prices_are_named_and_not_copied():
    state = State(sample_study("vioxx"))
    keeper = Keeper(state)
    state.request(model="mean")
    _, parts = keeper._collect()
    assert sum(map(len, parts.values())) < 20_000
    before = state.study
    state.new()
    assert keeper.copy.revision == 0
    keeper._restore(parts)
    pd.testing.assert_frame_equal(state.study.ar, before.ar)


def test_data_too_large_for_the_browser_say_so(monkeypatch):
    monkeypatch.setattr(keeping, "MOST_COPIED_CELLS", 100)
    with pytest.raises(ev.InputError, match="too large"):
        Keeper(State(small_study(random.Random(0))))._collect()


def test_an_unfinished_study_is_saved_and_python_says_what_it_lacks():
    step = DataControls(small_study(random.Random(0)))
    keeper = Keeper(step.state)
    step.state.new()
    step.intake.add_on_dates("AAA", DAYS[0])
    with pytest.raises(ev.InputError, match="no prices yet"):
        ev.load(io.BytesIO(keeper.saved()))
