"""A LaTeX document whose tables can each be pasted into a thesis."""

import re
import textwrap
import unicodedata

from evwidgets.core.support import formatting
from evwidgets.report.chapter import Prose, chapter
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit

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
        "†": r"$\dagger$",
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
_PAGE, _GAP, _TEXT_WIDTH, _LONGEST_CELL = 106.0, 1.6, 20, 600
_STAR_ROOM, _CODE_WIDTH = 2.8, 9.5
_UNBROKEN_LINES = 24
_PROSE = {
    "title": r"\section*{TEXT}",
    "heading": r"\subsection*{TEXT}",
    "caution": r"\begin{quote}\textbf{Caution:} TEXT\end{quote}",
    "note": r"{\footnotesize\noindent TEXT\par}",
    "reference": r"\noindent\hangindent=1.5em TEXT",
}


def render(document: Document) -> bytes:
    body = "\n\n".join(
        _tables(block) if isinstance(block, Exhibit) else _prose(block)
        for block in document.steps(chapter(document, pictures=False), 0.5, 1)
        if isinstance(block, Exhibit | Prose)
    )

    preamble = [_PREAMBLE]
    if letters := _foreign_letters(body):
        lines = "\n".join(rf"  \ifmissing{{{c}}}{{{ord(c):04X}}}" for c in letters)
        preamble.append(_FOREIGN.replace("LETTERS", lines))
    if any(_is_wide(letter) for letter in letters):
        preamble.append(_CHINESE)
    start = "\\setlength{\\emergencystretch}{3em}\n\\begin{document}"
    return "\n".join([*preamble, start, "", body, "", r"\end{document}", ""]).encode()


def _prose(prose: Prose) -> str:
    return _PROSE.get(prose.role, "TEXT").replace("TEXT", escaped(prose.text))


def escaped(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", text).split())
    text = "".join(letter for letter in text if letter.isprintable()).translate(_ESCAPES)
    # These pairs would merge into a dash or a quotation mark.
    return re.sub(r"([-,'])(?=\1)", r"\1\\kern0pt{}", text)


def _foreign_letters(source: str) -> list[str]:
    return sorted({letter for letter in source if letter > "ÿ"} - set("–“”…"))


def _is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF"


def _length(text: str) -> float:
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "%mMW":
        return 1.7
    if letter in "w−+<>=&#@":
        return 1.55
    if _is_wide(letter):
        return 2.0
    if letter in "acersz":
        return 0.93
    if letter.isupper():
        return 1.5
    return 0.66 if letter in " .,:;-()fijlt" else 1.0 if letter in "0123456789go" else 1.12


class _Column:
    def __init__(self, exhibit: Exhibit, name: str) -> None:
        self.numeric, self.starred = exhibit.is_numeric(name), name in exhibit.stars
        texts = [_cut(text) for text in exhibit.texts(name)]
        self.cells = [_breakable(text) for text in texts]
        if self.starred:
            # Every cell takes the room of three stars, which keeps the decimals aligned.
            marks = [mark.replace("†", r"\dagger") for mark in exhibit.marks(name)]
            self.cells = [
                cell + rf"\makebox[{_STAR_ROOM / 2}em][l]{{{f'$^{{{mark}}}$' if mark else ''}}}"
                for cell, mark in zip(self.cells, marks, strict=True)
            ]
        self.natural = max(map(_length, texts), default=0) + _STAR_ROOM * self.starred
        # The code that pdfLaTeX prints for a letter is long, and needs a column that wraps.
        self.foreign = bool(_foreign_letters("".join(self.cells)))
        self.width = max(min(self.natural, _TEXT_WIDTH), _CODE_WIDTH * self.foreign)
        self.widest = max(zip(map(_length, texts), self.cells, strict=True), default=(0, ""))[1]
        words = re.split(r"(?<=-)| ", str(name))
        letters = max(int(self.width), min(14, max(map(len, words))), 6)
        self.heading = textwrap.wrap(_cut(str(name)), letters, max_lines=8, placeholder="…")

    @property
    def room(self) -> float:
        return max([self.width, *map(_length, self.heading)]) + _GAP

    @property
    def alignment(self) -> str:
        if self.natural <= self.width and not self.foreign:
            return "r" if self.numeric else "l"
        return rf">{{\raggedright\arraybackslash}}p{{{self.width / 2:.1f}em}}"

    @property
    def head(self) -> str:
        lines = r"\\".join(map(escaped, self.heading))
        if len(self.heading) > 1:
            side = "r" if self.numeric else "l"
            lines = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{lines}\end{{tabular}}"
        # A heading that is short enough stands over the digits rather than the stars.
        spare = self.width - max(map(_length, self.heading), default=0)
        shift = min(spare, _STAR_ROOM * self.starred)
        return lines + (rf"\hspace*{{{shift / 2:.1f}em}}" if shift > 0 else "")


def _cut(text: str) -> str:
    """A row cannot be taller than a page."""
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


def _breakable(text: str) -> str:
    """A word too long for its column gets places to break."""
    pieces = re.split(r"(?<=\S{14})(?=\S{4})", text)
    return r"\allowbreak{}".join(map(escaped, pieces)) if len(pieces) > 1 else escaped(text)


def _tables(exhibit: Exhibit) -> str:
    """A table too wide for the page is split into parts, which repeat its first columns."""
    rooms = [(name, _Column(exhibit, name).room) for name in exhibit.table.frame]
    # Script size is 8 points to the 9 of footnote size, and better than a split.
    if _PAGE < sum(room for _, room in rooms) <= _PAGE * 9 / 8:
        return _table(exhibit, r"\scriptsize")
    free = _PAGE - sum(room for _, room in rooms[: exhibit.keys])
    parts: list[dict[str, float]] = [{}]
    for name, room in rooms[exhibit.keys :]:
        if parts[-1] and sum(parts[-1].values()) + room > free:
            parts.append({})
        parts[-1][name] = room
    return "\n\n".join(map(_table, exhibit.parts([list(part) for part in parts])))


def _widen(columns: list[_Column]) -> None:
    """What the page has to spare goes to the text that wraps."""
    cramped = sorted((c for c in columns if c.natural > c.width), key=lambda c: c.natural)
    for done, column in enumerate(cramped):
        spare = max(0, _PAGE - 1 - sum(c.room for c in columns))
        column.width = min(column.natural, column.width + spare / (len(cramped) - done))


def _table(exhibit: Exhibit, size: str = r"\footnotesize") -> str:
    title, notes = exhibit.table.title, exhibit.notes
    columns = [_Column(exhibit, name) for name in exhibit.table.frame]
    _widen(columns)
    if not columns:
        return ""
    header = [r"\toprule", " & ".join(column.head for column in columns) + r" \\", r"\midrule"]
    lines = len(columns[0].cells) * max(column.natural / max(column.width, 1) for column in columns)
    end = r" \\*" if lines <= _UNBROKEN_LINES else r" \\"
    rows = [
        "\\addlinespace\n" * (place in exhibit.ruled)
        + " & ".join(row)
        + (r" \\*" if place + 1 in exhibit.attached else end)
        for place, row in enumerate(zip(*(c.cells for c in columns), strict=True))
    ]
    legend = r"$^{*}\,p<0.10$, $^{**}\,p<0.05$, $^{***}\,p<0.01$"
    footnote = escaped(" ".join(notes)).replace(escaped(formatting.STAR_LEGEND), legend)
    return "\n".join(
        [
            rf"\begingroup{size}\setlength{{\tabcolsep}}{{0.4em}}",
            r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{0.5ex}",
            rf"\begin{{longtable}}{{@{{}}{''.join(c.alignment for c in columns)}@{{}}}}",
            # This unseen row lines the heading up with the body in the first run already.
            " & ".join(column.widest for column in columns) + r" \kill",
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
            *(rf"\noindent\textbf{{Caution:}} {escaped(said)}\par" for said in exhibit.cautions),
            r"\endgroup\bigskip",
        ]
    )
