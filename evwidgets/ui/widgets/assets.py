"""A widget's JavaScript and CSS. anywidget takes one string of each, so shared parts go first."""

from pathlib import Path

_FOLDER = Path(__file__).parent / "static"


def script(*names: str) -> str:
    return _join(names, "js")


def style(*names: str) -> str:
    return _join(names, "css")


def page_style() -> str:
    """The looks of everything that is no widget of this folder."""
    sheets = sorted((_FOLDER.parents[1] / "static").glob("*.css"))
    return "\n".join(sheet.read_text(encoding="utf-8") for sheet in sheets)


def _join(names: tuple[str, ...], suffix: str) -> str:
    paths = [_FOLDER / f"{name}.{suffix}" for name in ("shared", *names)]
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)
