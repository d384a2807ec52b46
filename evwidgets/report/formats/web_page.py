"""One HTML report that needs no other file, no network and no script."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from itertools import count

from evwidgets.report.chapter import Picture, Prose, chapter
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit
from evwidgets.report.formats import figures
from evwidgets.report.tables import Tables

_MOST_COLUMNS = 12
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render(document: Document) -> bytes:
    blocks = chapter(document)
    if "methods" in document.parts:
        blocks += [Prose("heading", "Settings"), Tables(document).settings]
    body, tables, pictures = [], count(1), count(1)
    for block in document.steps(blocks, 0.5, 1):
        if isinstance(block, Exhibit):
            body.append(_tables(block, next(tables)))
        elif isinstance(block, Picture):
            body.append(_figure(document, block.figure, next(pictures)))
        else:
            body.append(_prose(block))
    style = (files("evwidgets.report.formats") / "web_page.css").read_text(encoding="utf-8")
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(document.title)}</title>\n<style>\n{style}</style>\n</head>\n<body>",
    ]
    return "\n".join([*head, *body, "</body>\n</html>\n"]).encode(errors="replace")


def _prose(prose: Prose) -> str:
    if tag := {"title": "h1", "heading": "h2"}.get(prose.role):
        return f"<{tag}>{escape(prose.text)}</{tag}>"
    start = "<strong>Caution:</strong> " * (prose.role == "caution")
    return f'<p class="{prose.role}">{start}{escape(prose.text)}</p>'


def _notes(notes: Iterable[str], cautions: Iterable[str]) -> str:
    said = [Prose("note", " ".join(notes)), *(Prose("caution", text) for text in cautions)]
    return f'<div class="notes">{"".join(_prose(each) for each in said if each.text)}</div>'


def _figure(document: Document, figure: str, number: int) -> str:
    title, picture, note = figures.captioned(document, figure, "svg")
    source = f"data:image/svg+xml;base64,{b64encode(picture).decode()}"
    return (
        f'<figure><img alt="{escape(title)}" src="{source}">'
        f"<figcaption><span>Figure {number}.</span> {escape(title)}</figcaption></figure>"
        f"{_notes([note], document.study.cautions)}"
    )


def _tables(exhibit: Exhibit, number: int) -> str:
    """In parts if it is too wide to print."""
    others, width = list(exhibit.table.frame)[exhibit.keys :], _MOST_COLUMNS - exhibit.keys
    parts = exhibit.parts([others[i : i + width] for i in range(0, len(others), width)])
    tables = "\n".join(_table(part, number) for part in parts)
    return tables + _notes(exhibit.notes, exhibit.cautions)


def _table(exhibit: Exhibit, number: int) -> str:
    headings, columns = [], []
    for place, name in enumerate(exhibit.table.frame):
        kinds = {
            "number": exhibit.is_numeric(name),
            "starred": name in exhibit.stars,
            "key": place < exhibit.keys,
        }
        chosen = " ".join(kind for kind, applies in kinds.items() if applies)
        attribute = f' class="{chosen}"' if chosen else ""
        headings.append(f'<th scope="col"{attribute}>{escape(str(name))}</th>')
        columns.append(
            [
                f"<td{attribute}>{escape(text)}{f'<sup>{mark}</sup>' if mark else ''}</td>"
                for text, mark in zip(exhibit.texts(name), exhibit.marks(name), strict=True)
            ]
        )
    rows = "\n".join(
        f"<tr{_row_class(exhibit, place)}>{''.join(row)}</tr>"
        for place, row in enumerate(zip(*columns, strict=True))
    )
    title = f"<span>Table {number}.</span> <span>{escape(exhibit.table.title)}</span>"
    return (
        f'<div class="exhibit"><table><caption>{title}</caption>\n'
        f"<thead><tr>{''.join(headings)}</tr></thead>\n<tbody>\n{rows}\n</tbody></table></div>"
    )


def _row_class(exhibit: Exhibit, place: int) -> str:
    if place in exhibit.attached:
        return ' class="attached"'
    return ' class="ruled"' * (place in exhibit.ruled)
