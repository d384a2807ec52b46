"""One HTML report that needs no other file, no network and no script."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from importlib.resources import files

from evwidgets.core.results import summary
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit, section_exhibits
from evwidgets.report.formats import figures
from evwidgets.report.tables import Tables

_MOST_COLUMNS = 12
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render(document: Document) -> bytes:
    counts, finding = map(escape, document.opening)
    tables = [_tables(exhibit) for exhibit in Tables(document).for_print()]
    body = [f'<h1>{escape(document.title)}</h1><p class="counts">{counts}</p>']
    body.append(f'<p class="finding">{finding}</p>')
    if not document.is_empty:
        body += [_figure(document, "caar"), tables.pop(0)]
    body += ["<h2>Methods</h2>", f"<p>{escape(document.methods)}</p>", _list(document.notes)]
    for section in document.sections:
        body += [f"<h2>{escape(section.title)}</h2>", f"<p>{escape(section.finding)}</p>"]
        body += [_tables(exhibit.shortened()) for exhibit in section_exhibits(section)]
        body.append(_list(section.notes))
    body.append("<h2>Details</h2>")
    if not document.is_empty:
        body.append(_figure(document, "aar"))
    body += [*tables, _tables(Tables(document).settings)]
    body += ["<h2>References</h2>", _list(document.references, "references")]
    style = (files("evwidgets.report.formats") / "web_page.css").read_text(encoding="utf-8")
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(document.title)}</title>\n<style>\n{style}</style>\n</head>\n<body>",
    ]
    return "\n".join([*head, *body, "</body>\n</html>\n"]).encode()


def _figure(document: Document, figure: str) -> str:
    picture = b64encode(figures.render(document, figure, "svg")).decode()
    what = "Cumulative average" if figure == "caar" else "Average"
    alt = f"{what} abnormal {summary.measured(document.study)} by {document.period}."
    return f'<figure><img alt="{escape(alt)}" src="data:image/svg+xml;base64,{picture}"></figure>'


def _list(lines: Iterable[str], kind: str = "notes") -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<ul class="{kind}">{items}</ul>' if items else ""


def _tables(exhibit: Exhibit) -> str:
    """In parts if it is too wide to print."""
    others, width = list(exhibit.table.frame)[exhibit.keys :], _MOST_COLUMNS - exhibit.keys
    parts = exhibit.parts([others[i : i + width] for i in range(0, len(others), width)])
    return "\n".join(map(_table, parts))


def _table(exhibit: Exhibit) -> str:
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
    rows = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    notes = "".join(f'<p class="note">{escape(note)}</p>' for note in exhibit.notes)
    return (
        f'<div class="exhibit"><table><caption>{escape(exhibit.table.title)}</caption>\n'
        f"<thead><tr>{''.join(headings)}</tr></thead>\n<tbody>\n{rows}\n</tbody></table></div>"
        f"{notes}"
    )
