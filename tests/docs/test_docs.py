"""Every ```python block of the manual runs, top to bottom on its page."""

import re
import subprocess
import sys
import tomllib

import pytest

from evwidgets.core.models.registry import MODELS
from evwidgets.core.significance.registry import TESTS
from tests.programs import PAGES, ROOT, code_of, run_program


@pytest.mark.parametrize("page", [page for page in PAGES if code_of(page)], ids=lambda p: p.name)
def test_examples_run_without_warnings(page, tmp_path):
    assert run_program(code_of(page), tmp_path) == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_site_builds_with_every_page_and_anchor(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", f"--site-dir={tmp_path}"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "getting-started" / "index.html").exists()


def test_the_citation_and_the_readme_are_current():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert f"\nversion: {project['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert f"{len(MODELS)} models of normal returns and {len(TESTS)} tests" in readme
