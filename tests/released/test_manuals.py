"""The examples of each released manual, as they were printed there. They are never edited."""

import ast
from pathlib import Path

import pytest

from tests.programs import PAGES, code_of, run_program

# What today's manual still prints is run by its own test.
CURRENT = {ast.dump(ast.parse(code_of(page))) for page in PAGES}
PROGRAMS = [
    path
    for path in sorted(Path(__file__).parent.glob("*/manual/*.py"))
    if ast.dump(ast.parse(path.read_bytes())) not in CURRENT
]


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_released_example_runs_without_warnings(path, tmp_path):
    assert run_program(path.read_text(encoding="utf-8"), tmp_path) == (0, "")
