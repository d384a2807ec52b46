"""The examples of each released manual, as they were printed there. They are never edited."""

from pathlib import Path

import pytest

from tests.programs import run_program

PROGRAMS = sorted(Path(__file__).parent.glob("*/manual/*.py"))


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_released_example_runs_without_warnings(path, tmp_path):
    assert run_program(path.read_text(encoding="utf-8"), tmp_path) == (0, "")
