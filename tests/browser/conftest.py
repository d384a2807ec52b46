import os
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import helpers


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def chromium_path():
    path = helpers.find_chromium()
    if not path:
        message = "Chromium was not found: put it on PATH, or name it in EVWIDGETS_CHROMIUM"
        if os.environ.get("EVWIDGETS_REQUIRE_BROWSER") == "1":
            pytest.fail(message)
        pytest.skip(message)
    return path


# Playwright keeps an event loop running in this thread, which other tests must not inherit.
@pytest.fixture(scope="package")
def browser(chromium_path):
    expect.set_options(timeout=helpers.TIMEOUT * 1000 / 2)
    with sync_playwright() as playwright:
        chromium = helpers.launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def voila_server(chromium_path, tmp_path_factory):
    with helpers.start_voila(tmp_path_factory.mktemp("voila")) as server:
        yield server


@pytest.fixture(scope="session")
def lab_server(chromium_path, tmp_path_factory):
    with helpers.start_lab(tmp_path_factory.mktemp("lab")) as server:
        yield server


@pytest.fixture
def visit(browser):
    """`visit(server, theme=, size=)` gives a Visit. Whatever goes wrong on it fails the test."""
    visits = []

    def start(server, **options):
        visits.append(helpers.Visit(browser, server, **options))
        return visits[-1]

    yield start
    problems = [problem for each in visits for problem in each.close()]
    assert not problems, "\n".join(problems)


@pytest.fixture
def open_page(visit, request):
    """Run code as a one-cell notebook, and return the page once it shows a widget."""

    def start(code, *, frontend="voila", theme="light", size=(1280, 720)):
        server = request.getfixturevalue(f"{frontend}_server")
        return visit(server, theme=theme, size=size).run_code(code, frontend)

    return start
