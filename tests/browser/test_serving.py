"""The served pages in a browser."""

import shutil
from pathlib import Path

from playwright.sync_api import expect

import evwidgets as ev
from tests.browser import helpers

FIGURE = ".ev-app .bqplot"
BACKGROUND = "getComputedStyle(document.body).backgroundColor"
WHITE = "rgb(255, 255, 255)"


def test_a_published_study(visit, tmp_path):
    events, data = ev.load_sample("earnings")
    path = tmp_path / "it's mine.evstudy"
    ev.save(ev.event_study(events.head(137), data, market="SP500"), path)
    with helpers.start_evwidgets(tmp_path, path) as server:
        page = visit(server, theme="dark").open()
        expect(page.locator(FIGURE).first).to_be_visible()
        expect(page.locator(".ev-app").first).to_contain_text("137")
        expect(page).to_have_title("it's mine")
        expect(page.get_by_role("link", name="Course")).to_be_in_viewport()
        expect(page.locator("#ev-waiting")).to_have_count(0)
        assert page.evaluate(BACKGROUND) != WHITE
        assert page.evaluate("document.documentElement.scrollWidth") == 1280
        assert page.locator(".ev-app").first.bounding_box()["width"] > 1260
        page.close()


def test_the_app_beside_a_jupyterlab_that_has_a_login(visit, tmp_path):
    settings = tmp_path / "JUPYTER_CONFIG_DIR"
    settings.mkdir()
    shutil.copy(Path(__file__).parents[2] / "binder/jupyter_server_config.py", settings)
    with helpers.start_lab(tmp_path) as server:
        page = visit(server).open(f"app/?token={helpers.TOKEN}")
        expect(page.locator(".ev-headline")).to_contain_text("+0.81%")
        assert page.evaluate("fetch('/api/contents').then(reply => reply.status)") == 200
        page.close()


def test_the_course(visit, voila_server):
    helpers.write_notebook(
        voila_server.folder / "01-first.ipynb",
        "import ipywidgets\nipywidgets.Label('A live panel')",
        text="# First\n\n$$\\widehat{CAR} = \\sum_t AR_t$$\n\n[Itself](01-first.ipynb)",
        title="First <b>steps</b>",
        description="What news does",
    )
    visitor = visit(voila_server, theme="dark")
    page = visitor.open("course?theme=light")
    assert page.evaluate(BACKGROUND) == WHITE
    page.get_by_role("link", name="1 First <b>steps</b> What news does").click()
    expect(page.get_by_text("A live panel")).to_be_visible()
    expect(page.locator("mjx-container")).to_be_visible()
    assert "ipywidgets.Label" not in page.content()
    assert page.evaluate(BACKGROUND) == WHITE
    assert page.locator(".jp-MarkdownOutput").bounding_box()["width"] <= 760
    link = page.get_by_role("link", name="Itself").evaluate("link => link.href")
    assert link == f"{voila_server.url}course/01-first.ipynb?theme=light"

    # The page's own connection to its kernel takes widget messages only.
    page.evaluate(
        """async () => {
            const { kernel } = await jupyterapp.widgetManagerPromise.promise;
            kernel.requestExecute({ code: "open('ran', 'w')" }).done.catch(() => {});
            await kernel.requestCommInfo({});
        }"""
    )
    helpers.wait_until(lambda: "which is not allowed" in voila_server.log, "the refusal")
    assert not (voila_server.folder / "ran").exists()
    page.get_by_role("link", name="All lessons").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("course")
    left = f"api/kernels/{visitor.kernels.pop()}"
    helpers.wait_until(lambda: voila_server.status(left) == 404, "the lesson's kernel to stop")
