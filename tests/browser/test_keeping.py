"""Work outlives a reload, a lost connection and a stopped kernel."""

import pytest
from playwright.sync_api import expect

import evwidgets as ev
from evwidgets.core.support import formatting
from tests.browser.helpers import press
from tests.browser.test_data_step import APP

# Lets a test cut the page's own connections.
CUTTABLE = """
window.sockets = [];
window.WebSocket = class extends WebSocket {
    constructor(...given) {
        super(...given);
        sockets.push(this);
        if (window.isCut) this.addEventListener("open", (opened) => {
            opened.stopImmediatePropagation();
            this.close(4000);
        });
    }
};
"""


def fill(field, text):
    field.fill(text)
    field.press("Enter")


def is_kept(page):
    expect(page.locator(".ev-browser-copy")).to_have_attribute("data-kept", "true")


def expect_regression(app, study):
    fit = ev.regress(study, on=["surprise_pct", "beta"], errors="firm")
    for name in ("surprise_pct", "beta"):
        t = formatting.number(fit.coefficients.at[name, "t"], 3)
        expect(
            app.locator(".ev-main").get_by_role("row").filter(has_text=name).first
        ).to_contain_text(t)


@pytest.mark.parametrize("frontend", ["voila", "lab"])
def test_large_surprises_winsorized_and_regressed_with_a_reload_between(
    open_page, frontend, earnings
):
    page = open_page("import evwidgets as ev\nev.App()", frontend=frontend)
    app = page.locator(".ev-app")
    chosen = earnings.where({"date": ("2010", "2015"), "surprise_pct": (5, None)})
    app.get_by_role("button", name="5 Sample").click()
    app.get_by_label("Keep events where").select_option(label="date")
    fill(app.get_by_label("From", exact=True), "2010")
    fill(app.get_by_label("To", exact=True), "2015")
    app.get_by_label("Keep events where").select_option(label="surprise_pct")
    fill(app.locator(".ev-condition", has_text="surprise_pct").get_by_label("From"), "5")
    expect(app.locator(".ev-counts")).to_contain_text(f"{len(chosen.events)} events used")
    app.get_by_role("tab", name="Explain").click()
    app.get_by_label("Explain by").select_option(label="beta")
    app.get_by_label("Outliers in the columns").select_option(label="Keep")
    app.get_by_label("Standard errors").select_option(label="Clustered by firm")
    expect_regression(app, chosen)
    is_kept(page)

    if frontend == "voila":
        page.reload()
    else:
        # A notebook's kernel outlives a reload, so there it is the restart that loses the work.
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        expect(app).to_contain_text("This page has stopped")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(app.locator(".ev-counts")).to_contain_text("1,214 events used", timeout=90_000)
    expect(app.locator(".ev-browser-copy")).to_contain_text("in this browser, on this computer")
    press(app, "Restore")
    expect(app.locator(".ev-counts")).to_contain_text(f"{len(chosen.events)} events used")

    app.get_by_role("button", name="5 Sample").click()
    press(app.locator(".ev-step", has_text="Keep events where"), "More options")
    app.get_by_label("Winsorize CARs").select_option(index=4)
    chosen = chosen.with_view(winsorize=0.05)
    expect(app.locator(".ev-headline")).to_contain_text(
        formatting.effect(chosen.car().mean(), True)
    )
    app.get_by_role("tab", name="Explain").click()
    expect_regression(app, chosen)
    app.get_by_role("button", name="Contents (1)").click()
    press(app.locator(".ev-holding", has_text="What drives"), "Remove")
    expect(app).to_contain_text("This analysis is in no export")


def test_a_lost_connection_hides_the_numbers_and_forgetting_warns_on_leaving(visit, voila_server):
    visitor = visit(voila_server)
    visitor.page.add_init_script(CUTTABLE)
    page = visitor.run_code(APP, "voila")
    veil, headline = page.locator(".ev-connection"), page.locator(".ev-headline")
    events, data = ev.load_sample("vioxx")

    page.get_by_role("button", name="3 Model").click()
    model = page.get_by_label("Normal returns")
    model.wait_for()
    page.evaluate("window.isCut = true, sockets.forEach((socket) => socket.close(4000))")
    expect(veil).to_contain_text("The connection is down")
    assert page.evaluate("document.querySelector('.ev-body').inert")
    page.evaluate("window.isCut = false")
    expect(veil).to_be_hidden()
    model.select_option(label="Constant mean")
    mean = ev.event_study(events, data, market="SP500", model="mean").car().mean()
    expect(headline).to_contain_text(formatting.effect(mean, True))

    is_kept(page)
    press(page, "Kept in this browser")
    press(page, "Forget")
    expect(page.get_by_role("button", name="Not kept: use Save")).to_be_visible()
    with page.expect_event("dialog") as asked:
        page.evaluate("setTimeout(() => location.reload())")
    asked.value.dismiss()
    records = """new Promise((done) => {
        indexedDB.open("evwidgets /").onsuccess = ({ target }) => {
            const parts = target.result.transaction("parts").objectStore("parts");
            parts.count().onsuccess = (counted) => done(counted.target.result);
        };
    })"""
    assert page.evaluate(records) == 0
    with page.expect_download():  # so staying has not cost the kernel
        press(page, "Save")
    page.on("dialog", lambda _: pytest.fail("It warns although the work is saved."))
    with page.expect_navigation():
        page.evaluate("setTimeout(() => location.assign('about:blank'))")
