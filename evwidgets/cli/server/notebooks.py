"""The notebooks that come with the package: where they are, what they say, and copies of them."""

import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

APP = "app.ipynb"
_STUDY = "published.evstudy"


@dataclass(frozen=True)
class Lesson:
    """A notebook on the index page. ``number`` is None for one that is outside the course."""

    name: str
    number: int | None
    title: str
    description: str


def packaged_folder() -> Path:
    """Inside the package in a wheel, and beside it in a clone."""
    package = Path(__file__).parents[2]
    inside = package / "notebooks"
    return inside if inside.is_dir() else package.parent / "notebooks"


def list_lessons(folder: Path) -> list[Lesson]:
    lessons = []
    for path in sorted(folder.glob("*.ipynb")):
        if path.name == APP:
            continue
        metadata = json.loads(path.read_bytes())["metadata"]
        numbered = re.match(r"(\d+)-", path.name)
        number = int(numbered[1]) if numbered else None
        title = metadata.get("title", path.stem)
        lessons.append(Lesson(path.stem, number, title, metadata.get("description", "")))
    return lessons


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy those that ``folder`` lacks, and return them. No file is ever replaced."""
    folder.mkdir(parents=True, exist_ok=True)
    copied = []
    for source in sorted(packaged_folder().glob("*.ipynb")):
        target = folder / source.name
        try:
            # A new file, so that the copy is writable even where the package is not.
            with target.open("xb") as file:
                file.write(source.read_bytes())
        except FileExistsError:
            continue
        copied.append(target)
    return copied


def open_app_on(study: Path, folder: Path) -> None:
    """Make the copy of the app in ``folder`` start from a study file."""
    shutil.copyfile(study, folder / _STUDY)
    notebook = json.loads((folder / APP).read_bytes())
    cell = next(cell for cell in notebook["cells"] if cell["cell_type"] == "code")
    cell["source"] = f"import evwidgets as ev\n\nev.App(ev.load({_STUDY!r}))"
    notebook["cells"] = [cell]
    notebook["metadata"]["title"] = study.stem
    (folder / APP).write_text(json.dumps(notebook), encoding="utf-8")
