"""A LaTeX document whose tables can each be pasted into a thesis."""

import re
import textwrap
import unicodedata

from evwidgets.core import formatting
from evwidgets.report.document import Document, Exhibit, section_exhibits

_PREAMBLE = r"""% To use a table elsewhere, copy its block and load booktabs, longtable and array.
\documentclass[11pt]{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{array,booktabs,longtable,iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\else
  \usepackage{fontspec}
\fi"""
_FOREIGN = r"""% pdfLaTeX prints the code of a letter that it lacks.
% For Chinese, compile with XeLaTeX or LuaLaTeX and the package ctex.
\ifPDFTeX
  \newcommand{\ifmissing}[2]{\ifcsname u8:\detokenize{#1}\endcsname\else
    \DeclareUnicodeCharacter{#2}{[U+#2]\allowbreak}\fi}
LETTERS
\fi"""
_CHINESE = r"\ifPDFTeX\else\IfFileExists{ctex.sty}{\usepackage[scheme=plain]{ctex}}{}\fi"
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " o pi rho varsigma sigma tau upsilon phi chi psi omega"
_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "#$%&_{}"},
        # After a line break, LaTeX would read these as its arguments.
        **{sign: f"{{{sign}}}" for sign in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
        "−": "$-$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "≈": r"$\approx$",
        "∞": r"$\infty$",
        **{
            chr(ord("α") + place): "$o$" if name == "o" else f"$\\{name}$"
            for place, name in enumerate(_GREEK.split())
        },
    }
)
# Widths are in digits of the tables' font, each half an em.
_PAGE, _GAP, _WIDEST_TEXT, _LONGEST_CELL = 104.5, 1.4, 26, 600
_STAR_ROOM = 2.8
_UNBROKEN_ROWS = 24


def render(document: Document) -> bytes:
    blocks = [
        rf"\section*{{{escaped(document.title)}}}",
        escaped(" ".join(document.opening)),
        r"\subsection*{Methods}",
        escaped(document.methods),
        *map(escaped, document.notes),
        *map(_tables, document.for_print()),
    ]
    for section in document.sections:
        blocks += [rf"\subsection*{{{escaped(section.title)}}}", escaped(section.finding)]
        blocks += [_tables(exhibit.shortened()) for exhibit in section_exhibits(section)]
        blocks += map(escaped, section.notes)
    blocks.append(r"\subsection*{References}")
    blocks += [rf"\noindent\hangindent=1.5em {escaped(full)}" for full in document.references]
    body = "\n\n".join(blocks)

    preamble = [_PREAMBLE]
    if letters := sorted({letter for letter in body if letter > "ÿ"} - set("–“”…")):
        lines = "\n".join(rf"  \ifmissing{{{c}}}{{{ord(c):04X}}}" for c in letters)
        preamble.append(_FOREIGN.replace("LETTERS", lines))
    if any(_is_wide(letter) for letter in letters):
        preamble.append(_CHINESE)
    start = "\\setlength{\\emergencystretch}{3em}\n\\begin{document}"
    return "\n".join([*preamble, start, "", body, "", r"\end{document}", ""]).encode()


def escaped(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", text).split())
    text = "".join(letter for letter in text if letter.isprintable()).translate(_ESCAPES)
    # These pairs would merge into a dash or a quotation mark.
    return re.sub(r"([-,'])(?=\1)", r"\1\\kern0pt{}", text)


def _is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF"


def _length(text: str) -> float:
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "%mwMW−+<>=&#@":
        return 1.7
    if letter > "ſ" and letter not in "–“”" and ord(letter) not in _ESCAPES:
        return 10  # pdfLaTeX may print its code
    if letter.isupper():
        return 1.5
    return 0.7 if letter in " .,:;-()fijlt" else 1.0 if letter in "0123456789acegorsz" else 1.15


class _Column:
    def __init__(self, exhibit: Exhibit, name: str) -> None:
        self.numeric, self.starred = exhibit.is_numeric(name), name in exhibit.stars
        texts = [_cut(text) for text in exhibit.texts(name)]
        self.cells = [_breakable(text) for text in texts]
        if self.starred:
            # Every cell takes the room of three stars, which keeps the decimals aligned.
            self.cells = [
                cell + rf"\makebox[{_STAR_ROOM / 2}em][l]{{{f'$^{{{mark}}}$' if mark else ''}}}"
                for cell, mark in zip(self.cells, exhibit.marks(name), strict=True)
            ]
        self.natural = max(map(_length, texts), default=0) + _STAR_ROOM * self.starred
        self.width = min(self.natural, _WIDEST_TEXT)
        words = re.split(r"(?<=-)| ", str(name))
        letters = max(int(self.width), min(14, max(map(len, words))), 6)
        self.heading = textwrap.wrap(_cut(str(name)), letters, max_lines=8, placeholder="…")

    @property
    def room(self) -> float:
        return max([self.width, *map(_length, self.heading)]) + _GAP

    @property
    def alignment(self) -> str:
        if self.natural <= self.width:
            return "r" if self.numeric else "l"
        return rf">{{\raggedright\arraybackslash}}p{{{self.width / 2:.1f}em}}"

    @property
    def head(self) -> str:
        lines = r"\\".join(map(escaped, self.heading))
        if len(self.heading) < 2:
            return lines
        side = "r" if self.numeric else "l"
        return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{lines}\end{{tabular}}"


def _cut(text: str) -> str:
    """A row cannot be taller than a page."""
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


def _breakable(text: str) -> str:
    """A word too long for its column gets places to break."""
    pieces = re.split(r"(?<=\S{14})(?=\S{4})", text)
    return r"\allowbreak{}".join(map(escaped, pieces)) if len(pieces) > 1 else escaped(text)


def _tables(exhibit: Exhibit) -> str:
    """A table too wide for the page is split into parts, which repeat its first columns."""
    columns = [_Column(exhibit, name) for name in exhibit.table.frame]
    keys, parts = columns[: exhibit.keys], [columns[: exhibit.keys]]
    for column in columns[exhibit.keys :]:
        if len(parts[-1]) > len(keys) and sum(c.room for c in [*parts[-1], column]) > _PAGE:
            parts.append([*keys])
        parts[-1].append(column)
    if len(parts) == 1:
        # What the page has to spare goes to the text that wraps.
        cramped = [column for column in columns if column.natural > column.width]
        spare = max(0, _PAGE - sum(column.room for column in columns))
        for column in cramped:
            column.width = min(column.natural, column.width + spare / len(cramped))
        return _table(exhibit.table.title, columns, exhibit.notes)
    return "\n\n".join(
        _table(f"{exhibit.table.title} (part {number} of {len(parts)})", part, exhibit.notes)
        for number, part in enumerate(parts, 1)
    )


def _table(title: str, columns: list[_Column], notes: tuple[str, ...]) -> str:
    if not columns:
        return ""
    header = [r"\toprule", " & ".join(column.head for column in columns) + r" \\", r"\midrule"]
    end = r" \\*" if len(columns[0].cells) <= _UNBROKEN_ROWS else r" \\"
    rows = [" & ".join(row) + end for row in zip(*(c.cells for c in columns), strict=True)]
    legend = r"$^{*}\,p<0.10$, $^{**}\,p<0.05$, $^{***}\,p<0.01$"
    footnote = escaped(" ".join(notes)).replace(escaped(formatting.STAR_LEGEND), legend)
    return "\n".join(
        [
            r"\begingroup\footnotesize\setlength{\tabcolsep}{0.35em}",
            r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{0.5ex}",
            rf"\begin{{longtable}}{{@{{}}{''.join(c.alignment for c in columns)}@{{}}}}",
            rf"\caption{{{escaped(title)}}} \\",
            *header,
            r"\endfirsthead",
            *header,
            r"\endhead",
            r"\bottomrule",
            r"\endfoot",
            *rows,
            r"\end{longtable}",
            *([rf"\noindent {footnote}\par"] if notes else []),
            r"\endgroup\bigskip",
        ]
    )
