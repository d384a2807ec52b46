"""A zip with a CSV file for each table."""

import io
import zipfile

from evwidgets.core.results.summary import caution_lines
from evwidgets.report.document import Document
from evwidgets.report.files import distinct, file_stem
from evwidgets.report.formats.csv_table import as_csv
from evwidgets.report.tables import Tables


def render(document: Document) -> bytes:
    study, exhibits = document.study, Tables(document).for_data()
    frames = [(name, exhibit.values) for name, exhibit in exhibits.items()]
    about = [document.title, document.counts, study.finding, *caution_lines(study.cautions)]
    if "methods" in document.parts:
        about += [document.methods, *document.data_notes]
    about += [f"{name}: {' '.join(each.notes)}" for name, each in exhibits.items() if each.notes]
    for section in document.sections:
        prefix = file_stem(section.title, "analysis")[:30]
        frames += [(f"{prefix} {table.title}", table.frame) for table in section.tables]
        about += [section.title, section.finding, *caution_lines(section.cautions)]
        about += section.plain_notes
    if "references" in document.parts:
        about += document.references
    names = distinct(file_stem(name, "table") for name, _ in frames)

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("about.txt", ("\n\n".join(about) + "\n").encode(errors="replace"))
        for done, (name, (_, frame)) in enumerate(zip(names, frames, strict=True)):
            start, end = (0.5 + 0.5 * each / len(frames) for each in (done, done + 1))
            archive.writestr(f"{name}.csv", as_csv(frame, document, start, end))
    return buffer.getvalue()
