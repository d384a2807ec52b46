import runpy
from pathlib import Path

from evwidgets.core.models.registry import MODELS
from evwidgets.core.significance.registry import TESTS

DOCS = Path(__file__).parents[2] / "docs"


def test_the_reference_page_is_current():
    page = runpy.run_path(str(DOCS / "make_reference.py"))["page"]()
    stored = (DOCS / "reference" / "models-and-tests.md").read_text(encoding="utf-8")
    assert stored == page, "Run: python docs/make_reference.py"


def test_the_methods_page_covers_every_model_and_test():
    text = "".join(page.read_text(encoding="utf-8") for page in (DOCS / "methods").glob("*.md"))
    assert [key for key in (*MODELS, *TESTS) if f"`{key}`" not in text] == []
