"""The three regression panels, in the app and alone."""

import pytest
from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting

pytestmark = pytest.mark.browser


def finding(page):
    return page.locator(".ev-results > .ev-finding:visible")


def choose(page, label, option):
    page.get_by_label(label, exact=True).locator("visible=true").select_option(label=option)


def row(page, text):
    return page.locator(".ev-grid tr:visible", has_text=text)


def test_explain_tab_on_earnings(open_page, earnings):
    page = open_page("import evwidgets as ev\nev.App()")
    page.get_by_role("tab", name="Explain").click()
    expect(finding(page)).to_contain_text("+0.81% when surprise_pct rises by 10", timeout=60_000)

    choose(page, "Explain by", "news")
    choose(page, "Standard errors", "Clustered by firm")
    fit = ev.regress(earnings, on=["surprise_pct", "news"], winsorize=0.025, errors="firm")
    t = formatting.number(fit.coefficients.at["news: bad news", "t"], 3)
    expect(row(page, "news: bad news")).to_contain_text(t)
    expect(page.get_by_text("With only 18 clusters")).to_be_visible()

    # The lowest dot stands alone.
    worst = int(earnings.car().argmin())
    page.locator(".bqplot .dot:visible").nth(worst).click()
    name = "{security}, {date:%Y-%m-%d}".format(**earnings.events.iloc[worst])
    expect(page.locator(".ev-key:visible", has_text=name)).to_be_visible()

    page.get_by_role("tab", name="How much per unit of surprise?").click()
    expect(finding(page)).to_contain_text("+1.05% per 10 of surprise_pct")
    options = {"surprise": "surprise_pct", "winsorize": 0.025}
    choose(page, "Variance", "Raised by one amount")
    camr = ev.event_regression(earnings, (-5, 5), variance="common", **options).camr
    expect(finding(page)).to_contain_text(formatting.effect(10 * camr, True))
    choose(page, "Estimate from", "One series, many events")
    choose(page, "Series", "MSFT (75 events)")
    expect(page.get_by_text("Use GARCH errors")).to_be_visible()
    page.get_by_label("GARCH errors, with an event dummy").check()
    fit = ev.event_regression(earnings, (-5, 5), security="MSFT", garch=True, **options)
    arch = formatting.number(fit.coefficients.at["garch", "coefficient"], 3)
    expect(row(page, "garch")).to_contain_text(arch, timeout=60_000)

    page.get_by_role("tab", name="Did any firm react?").click()
    expect(row(page, "(H4)")).to_contain_text("11.639")
    choose(page, "Events", "All events")
    expect(page.get_by_text("A joint test takes one event per firm")).to_be_visible()

    page.get_by_role("tab", name="Events", exact=True).click()
    expect(page.get_by_text(f"Selected event: {name}")).to_be_visible()


def test_a_table_of_models(open_page):
    page = open_page("import evwidgets as ev\nev.App()")
    page.get_by_role("tab", name="Explain").click()
    expect(finding(page)).to_contain_text("surprise_pct rises by 10", timeout=60_000)
    table = page.locator(".ev-journal")
    page.get_by_role("button", name="Add to table").click()
    expect(table).to_contain_text("Adjusted R²")

    page.get_by_role("button", name="More options").locator("visible=true").last.click()
    choose(page, "Fixed effects", "year")
    expect(page.get_by_text("Fixed effects of year take").first).to_be_visible()
    page.get_by_role("button", name="Add to table").click()
    expect(row(page, "Year fixed effects")).to_contain_text("NoYes")
    page.get_by_role("button", name="Move right").click()
    expect(row(page, "Year fixed effects")).to_contain_text("YesNo")
    page.get_by_label("To", exact=True).fill("Surprise")
    page.keyboard.press("Enter")
    expect(table).to_contain_text("Surprise")
    page.get_by_role("button", name="Remove column").click()
    expect(row(page, "Year fixed effects")).to_have_text("Year fixed effectsYes")


def test_panels_alone_on_vaccine_day(open_page):
    page = open_page(
        "import evwidgets as ev\n"
        "from evwidgets.ui import Drivers, JointTest\n"
        "from evwidgets.ui.state import State\n"
        "study = ev.event_study(*ev.load_sample('vaccine_day'), market='SP500')\n"
        "state = State(study.with_view(test_window=(0, 0)))\n"
        "display(JointTest(state), Drivers(state))",
        theme="dark",
    )
    expect(finding(page).first).to_contain_text(
        "in opposite directions (p < 0.001): 6 rose and 4 fell significantly. "
        "The mean CAR is +1.58%",
        timeout=60_000,
    )
    expect(row(page, "(H4)")).to_contain_text("9.786")
    expect(row(page, "sector: Banks")).to_contain_text("11.15%")

    # A bar selects its event in the scatter plot too.
    page.locator(".bqplot").first.locator(".line[style*='--ev-c1']").last.click(force=True)
    expect(page.get_by_text("Selected: BBY")).to_be_visible()
    expect(page.locator(".ev-key", has_text="BBY, 2020-11-09")).to_be_visible()

    expect(page.get_by_text("The same slope on earlier days")).to_be_visible()
    choose(page, "Standard errors", "Portfolio regression")
    page.get_by_role("button", name="More options").click()
    choose(page, "Weights", "Constant correlation")
    choose(page, "Correlated within", "sector")
    expect(row(page, "sector: Banks")).to_contain_text("10.62%")

    page.get_by_role("button", name="sector").click()
    choose(page, "Explain by", "beta")
    page.get_by_label("Correct for self-selection").check()
    expect(page.get_by_text("The correction needs a comparison")).to_be_visible()
    lines = [f"X{i},2020-11-09,{0.3 + i / 20}" for i in range(15)]
    text = "\n".join(["security,date,beta", *lines])
    file = {"name": "others.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_text("Corrected for self-selection with 15 non-event firms")).to_be_visible()
    expect(row(page, "inverse Mills ratio")).to_be_visible()
