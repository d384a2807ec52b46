"""Each widget as a user meets it. A label on the page reports what the kernel holds."""

import hashlib
import random

import pytest
from playwright.sync_api import expect

from tests.browser.helpers import wait_until

PRELUDE = """
import hashlib, random
import ipywidgets as w, numpy as np, pandas as pd
from evwidgets import InputError
from evwidgets.ui.widgets import *

said = w.Label("nothing").add_class("said")

def say(text):
    said.value = str(text)

def report(widget, names):
    widget.observe(lambda change: say(f"{change.name}={change.new}"), names)
    return widget

def button(label, action):
    made = w.Button(description=label)
    made.on_click(lambda _: action())
    return made
"""

TABLE = """
n = 10_000
frame = pd.DataFrame({
    "Firm": ["<b>x</b>", None, *(f"F{i}" for i in range(2, n))],
    "Date": pd.date_range("1990-01-01", periods=n),
    "CAR": [-0.012345, np.nan, *np.linspace(-0.01, 0.5, n - 2)],
    "p": [0.0004, *[0.25] * (n - 1)],
    "Beta": -0.0001,
    **{day: 0.01 * (-1) ** day for day in range(-20, 25)},
})
table = report(DataTable(switchable=True), ["selected", "switched_off"])

def show(rows):
    formats = {"CAR": "percent", "p": "pvalue"}
    table.show(rows, formats=formats, keys=rows.index + 100, shade=[-20, -19])

show(frame)
table.selected = 5100
box = w.VBox([table], layout={"display": "none"})
w.VBox([
    said,
    w.HBox([
        button("Unhide", lambda: setattr(box.layout, "display", None)),
        button("Pick", lambda: setattr(table, "selected", 9100)),
        button("Few", lambda: show(frame.iloc[[9000, 1, 2]])),
        button("None", lambda: show(frame.iloc[:0])),
    ]),
    box,
])
"""

FILES = """
def received(files):
    if files[0].name == "bad.csv":
        raise InputError("bad.csv has no <i>dates</i>.")
    received.count += 1
    say([received.count, *(f"{f.name} {hashlib.md5(f.read()).hexdigest()}" for f in files)])

received.count = 0
w.VBox([
    said,
    Upload("Prices", received),
    Download("Large", lambda: ("large é.bin", random.Random(1).randbytes(11 * 2**20))),
    Download("Nothing", lambda: say("asked")),
    CopyText("print('<b>')\\nx = 1"),
])
"""

CONTROLS = """
groups = [
    {"title": "First", "items": [{"key": "a", "label": "<i>A</i>", "help": "About A"}]},
    {"title": "Second", "open": False, "items": [{"key": "b", "label": "B", "help": ""}]},
]
timeline, changes = Timeline(), []
timeline.observe(lambda c: changes.append(c) or say((len(changes), *c.new[:2])), "value")
monthly = ((), (0, 12), "month")
w.VBox([
    said,
    timeline,
    report(Choice([("One", 1), ("Two", (2, 2)), ("Three", None)]), "value"),
    report(Checklist(groups, ["b"]), "value"),
    button("Monthly", lambda: setattr(timeline.add_class("monthly"), "value", monthly)),
], layout={"width": "250px"})
"""

# The kernel is busy until the test lets it go, so picks are made from entries that are out of date.
MENUS = """
import pathlib, time
from evwidgets.ui import fields
from evwidgets.ui.parts import More, row, stylesheet

one = fields.select("One", ["a", "b", "c"], on=say, help="About one")
gone = fields.select("Gone", ["a", "b", "c"], on=say)
many = fields.several("Many", ["a", "b", "c", "d"])
pills = Choice([(name, name) for name in "abc"])

def shuffle():
    say("busy")
    while not pathlib.Path(GO).exists():
        time.sleep(0.02)
    fields.put(one, "a", options=["new", "c", "a", "b"])
    fields.put(gone, "a", options=["a", "b", "z"])
    fields.put(many, (), options=["d", "c", "b", "a"])
    pills.options = [(name, name) for name in "cab"]

tell = button("Tell", lambda: say([one.value, gone.value, many.value, pills.value]))
controls = row(one, gone, pills, More(many), classes="ev-root ev-controls")
w.VBox([stylesheet(), said, button("Shuffle", shuffle), tell, controls])
"""


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def expect_said(page, text):
    expect(page.locator(".said")).to_have_text(text)


def test_table(open_page):
    page = open_page(PRELUDE + TABLE)
    rows = page.locator(".ev-table-body [role=row]")
    selected = page.locator("[role=row][aria-selected=true]")
    grid = page.get_by_role("grid")
    click(page, "Unhide")
    expect(selected).to_contain_text("F5000")
    expect(selected.get_by_text("F5000")).to_be_in_viewport(ratio=0.9)
    assert rows.count() < 30

    grid.press("Home")
    expect_said(page, "selected=100")
    cells = rows.first.get_by_role("gridcell")
    shown = ["", "<b>x</b>", "1990-01-01", "−1.23%", "<0.001***", "0.000", "0.010", "−0.010"]
    assert cells.all_text_contents()[:8] == shown
    tints = cells.evaluate_all("cells => cells.map(cell => cell.style.backgroundImage)")
    assert "30, 140, 215" in tints[6] and "230, 120, 0" in tints[7] and not tints[8]
    clipped = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth).length"
    assert page.locator("[role=gridcell], [role=columnheader] > *").evaluate_all(clipped) == 0

    grid.press("ArrowDown")
    expect_said(page, "selected=101")
    assert selected.get_by_role("gridcell").all_text_contents()[1:4] == ["–", "1990-01-02", "–"]
    grid.press("Space")
    expect_said(page, "switched_off=[101]")
    selected.get_by_role("checkbox").check()
    expect_said(page, "switched_off=[]")

    for first in ("−1.23%", "50.00%"):
        click(page, "CAR")
        expect(rows.first).to_contain_text(first)
        grid.evaluate("grid => grid.scrollTo(5000, 1e6)")
        expect(rows.last).to_have_attribute("data-key", "101")  # missing: last either way
        expect(selected).to_have_attribute("data-key", "101")
        expect(rows.last.get_by_role("gridcell").nth(1)).to_be_in_viewport()

    page.get_by_role("searchbox").fill("f777")
    expect(page.locator(".ev-table-tools").get_by_role("status")).to_have_text("11 of 10,000 rows")
    rows.first.get_by_text("F7779").click()
    expect_said(page, "selected=7879")
    click(page, "Pick")
    expect(selected).to_contain_text("F9000")
    expect(selected.get_by_text("F9000")).to_be_in_viewport(ratio=0.9)

    click(page, "Few")
    expect(rows).to_have_count(3)
    expect(selected).to_contain_text("F9000")
    assert grid.bounding_box()["height"] < 130
    click(page, "None")
    expect(grid).to_contain_text("No rows.")


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_files_in_and_out(open_page, frontend, tmp_path):
    page = open_page(PRELUDE + FILES, frontend=frontend)
    chooser = page.locator(".ev-upload input")
    alert = page.locator(".ev-upload [role=alert]")
    content = random.Random(1).randbytes(11 * 2**20)  # above the server's limit for one message
    files = {"large.csv": content, "empty.csv": b"", "bad.csv": b"x"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(500_000_001)

    def signed(name):
        return f"{name} {hashlib.md5(files[name]).hexdigest()}"

    chooser.set_input_files(tmp_path / "huge.csv")
    expect(alert).to_contain_text("huge.csv is larger than the limit of 500 MB")
    chooser.set_input_files(tmp_path / "bad.csv")
    expect(alert).to_have_text("bad.csv has no <i>dates</i>.")
    chooser.set_input_files([tmp_path / "large.csv", tmp_path / "empty.csv"])
    expect_said(page, str([1, signed("large.csv"), signed("empty.csv")]))
    expect(alert).to_be_hidden()
    for count in (2, 3):
        chooser.set_input_files(tmp_path / "empty.csv")
        expect_said(page, str([count, signed("empty.csv")]))
    dropped = page.evaluate_handle(
        "() => { const d = new DataTransfer(); d.items.add(new File([], 'a/empty.csv')); return d }"
    )
    page.locator(".ev-upload label").dispatch_event("drop", {"dataTransfer": dropped})
    expect_said(page, str([4, signed("empty.csv")]))

    downloads = []
    page.on("download", lambda download: downloads.append(download))
    click(page, "Nothing")
    expect_said(page, "asked")
    with page.expect_download() as saved:
        click(page, "Large")
    assert saved.value.suggested_filename == "large é.bin"
    assert saved.value.path().read_bytes() == content
    assert len(downloads) == 1

    # Plain http has no navigator.clipboard.
    page.context.grant_permissions(["clipboard-read"])
    page.evaluate("window.board = navigator.clipboard; delete Navigator.prototype.clipboard")
    page.locator(".ev-copy button").click()
    assert page.evaluate("board.readText()") == "print('<b>')\nx = 1"


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_controls(open_page, frontend):
    page = open_page(PRELUDE + CONTROLS, frontend=frontend, theme="dark")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")

    def type_in(name, day):
        box = page.get_by_role("spinbutton", name=name, exact=True)
        box.fill(str(day))
        box.press("Enter")
        return box

    type_in("Event window start", -30)
    expect_said(page, "(1, ((-280, -31),), (-30, 20))")
    expect(type_in("Estimation window end", 5)).to_have_value("-31")
    expect(page.locator(".ev-timeline-note")).to_contain_text("cannot overlap")
    expect(type_in("Event window end", "")).to_have_value("20")
    handle = page.get_by_role("slider", name="Event window end")
    handle.press("ArrowLeft")
    expect_said(page, "(2, ((-280, -31),), (-30, 19))")
    expect(handle).to_be_focused()

    handle.hover()
    page.mouse.down()
    page.mouse.move(0, handle.bounding_box()["y"], steps=5)
    page.mouse.up()
    expect_said(page, "(3, ((-280, -31),), (-30, -30))")
    placement = page.get_by_label("Estimation placement")
    placement.select_option("around")
    expect_said(page, "(4, ((-155, -31), (-29, 95)), (-30, -30))")
    type_in("Event window end", 2)
    expect_said(page, "(5, ((-155, -31), (3, 127)), (-30, 2))")
    click(page, "Monthly")
    expect(page.locator(".monthly .ev-timeline-row:visible")).to_contain_text(["13 months"])
    expect(placement).to_have_value("none")
    placement.select_option("after")
    expect_said(page, "(7, ((13, 72),), (0, 12))")

    click(page, "Two", "tab")
    expect_said(page, "value=(2, 2)")
    page.keyboard.press("ArrowRight")
    expect_said(page, "value=None")
    expect(page.get_by_role("tab", name="Three")).to_have_attribute("aria-selected", "true")

    expect(page.get_by_text("B", exact=True)).to_be_hidden()
    click(page, "<i>A</i>", "checkbox")
    expect_said(page, "value=('a', 'b')")
    expect(page.locator(".ev-checklist-help")).to_be_visible()
    expect(page.locator(".ev-checklist-help")).to_have_text("About A")


def test_a_pick_made_while_the_entries_change_is_not_misread(open_page, tmp_path):
    page = open_page(f"GO = {str(tmp_path / 'go')!r}{PRELUDE}{MENUS}")
    one, gone, many = (page.get_by_label(name, exact=True) for name in ("One", "Gone", "Many"))
    expect(one).to_have_accessible_description("About one")
    expect(many).to_be_hidden()
    click(page, "More options")
    expect(many).to_be_visible()
    click(page, "Shuffle")
    expect_said(page, "busy")
    one.select_option("b")
    gone.select_option("c")
    for name in ("a", "c", "b", "d", "c ✓"):
        many.select_option(name)
    click(page, "c", "tab")
    (tmp_path / "go").touch()
    expect(gone).to_have_value("a")
    page.get_by_role("button", name="b ✕").click()
    expect(page.locator(".ev-chip")).to_have_count(2)
    expect(one).to_have_value("b")

    def told():
        click(page, "Tell")
        return page.locator(".said").inner_text() == "['b', 'a', ('a', 'd'), 'c']"

    wait_until(told, "the kernel to hold what was picked")
