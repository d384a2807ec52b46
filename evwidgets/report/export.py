"""Writing a study in the format that a file's suffix names."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, get_args

from evwidgets.analysis.arguments import require_study
from evwidgets.analysis.registry import answers
from evwidgets.analysis.result import Result
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import InputError, require_choice
from evwidgets.core.support.types import Progress
from evwidgets.report.document import Document
from evwidgets.report.files import FilePath, checked_target, write_atomically
from evwidgets.report.formats.code import code_for
from evwidgets.report.parts import checked_parts
from evwidgets.report.study_file import archive as study_file

Figure = Literal["caar", "aar"]


@dataclass(frozen=True)
class Request:
    document: Document
    figure: Figure
    study_file: str  # where generated code looks for the data
    long: bool


def _tables(module: str) -> Callable[[Request], bytes]:
    # Imported on use, so that a workbook does not wait for Matplotlib.
    return lambda request: import_module(f"evwidgets.report.formats.{module}").render(
        request.document
    )


def _flat(module: str) -> Callable[[Request], bytes]:
    return lambda request: import_module(f"evwidgets.report.formats.{module}").render(
        request.document, long=request.long
    )


def _figure(kind: str) -> Callable[[Request], bytes]:
    return lambda request: import_module("evwidgets.report.formats.figures").render(
        request.document, request.figure, kind
    )


def _script(request: Request) -> bytes:
    return code_for(request.document.study, request.study_file).script().encode()


def _notebook(request: Request) -> bytes:
    return code_for(request.document.study, request.study_file).notebook().encode()


@dataclass(frozen=True)
class Format:
    render: Callable[[Request], bytes]
    reads_study_file: bool = False
    holds_analyses: bool = False  # their results, which must then be computed
    is_flat: bool = False  # one table, which can be long


FORMATS: dict[str, Format] = {
    ".docx": Format(_tables("word"), holds_analyses=True),
    ".xlsx": Format(_tables("workbook"), holds_analyses=True),
    ".zip": Format(_tables("csv_zip"), holds_analyses=True),
    ".tex": Format(_tables("latex"), holds_analyses=True),
    ".html": Format(_tables("web_page"), holds_analyses=True),
    ".csv": Format(_flat("csv_table"), is_flat=True),
    ".dta": Format(_flat("stata"), is_flat=True),
    ".svg": Format(_figure("svg")),
    ".pdf": Format(_figure("pdf")),
    ".png": Format(_figure("png")),
    ".py": Format(_script, reads_study_file=True),
    ".ipynb": Format(_notebook, reads_study_file=True),
    study_file.SUFFIX: Format(lambda request: study_file.to_bytes(request.document.study)),
}


def export(
    study: Study,
    path: FilePath,
    *,
    analyses: Iterable[Result] = (),
    figure: Figure = "caar",
    include: Iterable[str] | None = None,
    long: bool = False,
    **view: Any,
) -> Path:
    """Write what `study.view` shows, and return the path.

    path: its suffix picks the format: a report (.docx, .html, .tex, .xlsx, or .zip of CSV files),
        the table of `study.to_frame` (.csv, .dta), a figure (.svg, .pdf, .png), or code (.py,
        .ipynb). Code for your own data reads them from NAME_data.evstudy, written next to it.
    analyses: results of `regress`, `long_run` and the like, to add to the tables. Those that were
        set up in the app are part of the study, and are added by themselves.
    figure: "caar" for the cumulative lines, "aar" for a bar on each day.
    include: the parts of a report, by default all of methods, sample, descriptives, caars,
        figures, daily, analyses, diagnostics, left_out, references and events.
    long: for .csv and .dta, a row per event and day, with the abnormal return.
    view: any argument of `Study.with_view`, such as by="news" or windows=[(0, 1)].
    """
    target = checked_target(path)
    chosen = format_of(target)
    require_study(study)
    study = study.with_view(**view)
    data_file = target.with_name(f"{target.stem}_data{study_file.SUFFIX}")
    if long and not chosen.is_flat:
        raise InputError(f"{target.name} has no long form. End the name in .csv or .dta.")
    parts = checked_parts(include)
    if chosen.holds_analyses and "analyses" in parts:
        analyses = _with_its_own(study, _checked(analyses))
    content = to_bytes(
        study,
        target.suffix,
        analyses=analyses,
        figure=figure,
        include=parts,
        long=long,
        study_file=data_file.name,
    )
    if chosen.reads_study_file and code_for(study, data_file.name).study_file:
        study_file.save(study, data_file)
    write_atomically(target, content)
    return target


def format_of(path: Path) -> Format:
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"{path.name} has no suffix that names a format. End it in one of: "
            f"{', '.join(FORMATS)}."
        )
    return FORMATS[path.suffix.lower()]


def to_bytes(
    study: Study,
    suffix: str,
    *,
    analyses: Iterable[Result] = (),
    figure: Figure = "caar",
    include: Iterable[str] | None = None,
    long: bool = False,
    study_file: str = "event_study.evstudy",
    progress: Progress | None = None,
) -> bytes:
    """An export's content, for the app, which writes no file on the server."""
    require_choice("figure", figure, get_args(Figure))
    parts, results = checked_parts(include), _checked(analyses)
    document = Document(study, results if "analyses" in parts else [], parts, progress)
    return FORMATS[suffix.lower()].render(Request(document, figure, study_file, bool(long)))


def _with_its_own(study: Study, given: list[Result]) -> list[Result]:
    """The study's analyses, unless they are given too, and then the given ones."""
    own = answers(study)
    shown = {repr(result) for result in given} if own else set()
    return [*(result for result in own if repr(result) not in shown), *given]


def _checked(analyses: Iterable[Result]) -> list[Result]:
    results = list(analyses) if isinstance(analyses, Iterable) else [analyses]
    for result in results:
        if not isinstance(result, Result):
            raise InputError(
                f"analyses holds a {type(result).__name__}. Give a list of what the analyses "
                "return, such as [ev.regress(...)]."
            )
    return results
