"""Every notebook runs cleanly, and every figure in its text is accounted for."""

import ast
import re
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import evwidgets as ev
from evwidgets import ui

FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = sorted(path.stem for path in FOLDER.glob("*.ipynb"))
COURSE = [name for name in NOTEBOOKS if name != "app"]
LESSONS = [name for name in COURSE if name[0].isdigit()]

FIGURE = re.compile(r"\d*[.,]\d+(?:\s?\\?%)?|\d+\s?(?:\\?%|percent|per cent)")
# The usual level, confidence, power and critical value, which are no findings.
CONVENTIONS = {"5%", "95%", "80%", "1.96"}

# Runs as a last cell: slow panels finish in the background, and show their errors as text.
CHECK_WIDGETS = """
import asyncio, gc
import ipywidgets
from evwidgets.ui.jobs import UNEXPECTED
from evwidgets.ui.panel import Panel
from evwidgets.ui.panels.explain.model_table import ModelTable

widgets = [each for each in gc.get_objects() if issubclass(type(each), ipywidgets.Widget)]
panels = [each for each in widgets if isinstance(each, Panel)]
while any(panel.job.running for panel in panels):
    await asyncio.sleep(0.05)
assert panels, "The notebook has no panel"
for panel in panels:
    if isinstance(panel, ModelTable) and not panel.models:  # it waits for "Add to table"
        assert "ev-hidden" in panel._dom_classes
        continue
    assert panel.is_current and not panel._problem.value, (type(panel), panel._problem.value)
assert not [each for each in widgets if UNEXPECTED in str(getattr(each, "value", ""))]
"""


def read(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def source(name, kind):
    return "\n\n".join(cell.source for cell in read(name).cells if cell.cell_type == kind)


def unaccounted(text, phrases):
    """The decimals and percentages outside the phrases, each of which is used once, in order."""
    rest = []
    for phrase in phrases:
        before, found, text = text.partition(phrase)
        assert found, f"The text should say {phrase!r}"
        rest.append(before)
    return [f for f in FIGURE.findall("|".join([*rest, text])) if f not in CONVENTIONS]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_runs_cleanly(name, tmp_path, monkeypatch):
    folder = tmp_path / "work"
    folder.mkdir()
    # So that neither the user's start-up files nor their own "python3" kernel take part.
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(variable, str(tmp_path / variable))
    notebook = read(name)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECK_WIDGETS))
    client = NotebookClient(notebook, timeout=180, store_widget_state=False)
    client.execute(cwd=str(folder))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize("name", COURSE)
def test_its_figures_are_computed(name):
    module = f"tests.notebooks.figures.{name[3:].replace('-', '_')}"
    phrases = import_module(module).phrases() if name in LESSONS else []
    assert unaccounted(source(name, "markdown"), phrases) == []


def test_a_stray_or_wrong_figure_is_caught():
    text = r"It earns 1.5% at the 5% level, 12% later, and $t = 2.25$ or $7\%$ in 1,214 events."
    assert unaccounted(text, ["earns 1.5%"]) == ["12%", "2.25", r"7\%", "1,214"]
    with pytest.raises(AssertionError, match="should say"):
        unaccounted(text, ["earns 1.6%"])


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_is_stored_without_outputs(name):
    notebook = read(name)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.parametrize("name", COURSE)
def test_it_is_on_the_index_and_its_links_lead_somewhere(name):
    metadata, text = read(name).metadata, source(name, "markdown")
    assert metadata.description and text.splitlines()[0].endswith(metadata.title)
    assert {link.removesuffix(".ipynb") for link in re.findall(r"\]\((.*?)\)", text)} <= {*COURSE}


@pytest.mark.parametrize("name", COURSE)
def test_it_uses_only_public_names(name):
    public = {"ev": ev.__all__, "ui": ui.__all__}
    code = source(name, "code")
    assert "evwidgets." not in code
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in public:
            assert node.attr in public[node.value.id]


@pytest.mark.parametrize("name", LESSONS)
def test_each_exercise_has_an_answer(name):
    text = source(name, "markdown")
    exercises = re.findall(r"^\*\*\d\.\*\* ", text, re.M)
    assert "## What to notice" in text or "what to notice" in text
    assert len(exercises) == text.count("<details>") == text.count("</details>") >= 4
