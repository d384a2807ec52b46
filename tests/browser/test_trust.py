import re

from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting

VACCINE_DAY = """
import evwidgets as ev
study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")
ev.App(study.with_view(by="sector"))
"""


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def shown(page, text):
    return page.get_by_text(text).filter(visible=True)


def press(page, name):
    page.get_by_role("button", name=name).filter(visible=True).first.click()


def row_of(page, name):
    return page.locator(".ev-grid tr", has=page.get_by_role("cell", name=name, exact=True))


def type_into(page, slider, value):
    readout = page.locator(".ev-slider", has_text=slider).first.locator(".widget-readout")
    readout.fill(value)
    readout.press("Enter")


def test_the_trust_tab(open_page):
    study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")
    advice = ev.advise(study.with_view(by="sector"))
    page = open_page(VACCINE_DAY)

    line = page.locator(".ev-brief")
    expect(line).to_contain_text(f"Warning {advice.verdict} See Trust.")
    assert line.bounding_box()["height"] < 40
    press(page, "Pool the groups")
    expect(line).to_contain_text("No check puts the result in doubt.")
    press(page, "Undo")
    expect(line).to_contain_text(advice.verdict)

    open_tab(page, "Trust")
    factor = advice["clustering"].value
    expect(shown(page, f"multiplies the variance of the CAAR by {factor:.2f}")).to_be_visible()
    expect(shown(page, "Use the recommended tests")).to_have_count(1)
    press(page, "Pool the groups")
    expect(shown(page, "The test rests on 20 events.")).to_be_visible()

    open_tab(page, "Placebo check")
    placebo = ev.simulate(study)
    expect(shown(page, placebo.finding("All events"))).to_be_visible()
    expect(shown(page, placebo.caution)).to_be_visible()
    rate = placebo.rates.set_index("test").loc["bmp", "rate"]
    expect(row_of(page, "BMP").filter(visible=True)).to_contain_text(formatting.percent(rate))
    page.get_by_label("Placebo studies").select_option(label="5,000")
    press(page, "Cancel")
    expect(shown(page, "Cancelled.")).to_be_visible()

    open_tab(page, "Power")
    smallest = formatting.percent(ev.power(study=study, solve_for="effect"))
    expect(shown(page, re.compile(f"With 20 events.* time is {smallest}"))).to_be_visible()

    open_tab(page, "Robustness")
    curve = ev.robustness(study)
    expect(shown(page, curve.finding("All events"))).to_be_visible()
    points = page.locator(".ev-specifications .bqplot").first.locator(".dot")
    expect(points).to_have_count(len(curve.table) + 1)
    points.last.click(force=True)
    highest = formatting.percent(curve.table["caar"].max(), sign=True)
    expect(page.locator(".ev-headline")).to_contain_text(highest)
    expect(shown(page, "Applied: Constant mean")).to_be_visible()
    press(page, "Back to your own choice")
    expect(page.locator(".ev-headline")).to_contain_text("+2.88%")


def test_power_and_the_lab_work_alone(open_page):
    page = open_page(
        """
import ipywidgets
from evwidgets.ui import Power, SimulationLab
start = {"n": 20, "variance": 1.1, "replications": 500}
lab = SimulationLab(tests=["patell", "bmp"], sliders=["variance"], **start)
ipywidgets.VBox([Power(), lab])
""",
        theme="dark",
    )
    for interval, power in {"Daily": "94%", "Weekly": "35%", "Monthly": "12%"}.items():
        expect(row_of(page, interval)).to_contain_text(power)
    type_into(page, "Events", "20")
    expect(row_of(page, "Daily")).to_contain_text("61%")

    expect(shown(page, "False alarms in 500 studies")).to_be_visible()
    expect(page.locator(".ev-slider", has_text="Variance")).to_contain_text("1.10")
    type_into(page, "Variance at the event", "2")
    rates = ev.simulate(tests=["patell", "bmp"], n=20, replications=500, variance=2).rates
    for test, rate in zip(("Patell", "BMP"), rates["rate"], strict=True):
        expect(row_of(page, test)).to_contain_text(formatting.percent(rate))
    expect(row_of(page, "Patell")).to_contain_text("rejects too often")
    expect(row_of(page, "BMP")).to_contain_text("holds")
