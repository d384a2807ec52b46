"""The flags of `evwidgets run`, each named after the Python option that it stands for."""

import argparse
import inspect
import re
import shlex
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, NoReturn, get_args

import pandas as pd

from evwidgets.cli import downloads
from evwidgets.core import options as kinds
from evwidgets.core.models.registry import MODELS
from evwidgets.core.settings import OPTIONS, Settings, View
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import TestWindow, Window
from evwidgets.data.events.read import read_events
from evwidgets.data.prices.read import read_market
from evwidgets.data.reading import LABELS
from evwidgets.data.samples.catalog import SAMPLES
from evwidgets.report.export import FORMATS, Figure
from evwidgets.report.parts import PARTS

EVENTS_PREFIX = "events_"
_USAGE = """%(prog)s EVENTS DATA [DATA ...] [flags]
       %(prog)s EVENTS --download [flags]
       %(prog)s --tickers TICKER,... --contact CONTACT [flags]
       %(prog)s STUDY.evstudy [flags]
       %(prog)s --sample NAME [flags]"""
_DESCRIPTION = """Do an event study, print its summary and write its results. For example:
  evwidgets run events.csv prices.csv --market SP500 --window -10:10 -o results.xlsx"""
_NUMBERS = re.compile(r"[-+]?\.?\d[\d.,:+-]*|-\d+:.+")


def _windows(text: str) -> list[Window]:
    try:
        ends = [int(end) for end in re.split("[,:]", text)]
        return list(zip(ends[::2], ends[1::2], strict=True))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no window. Write whole numbers as START:END, such as -1:1 or 0:0"
        ) from None


def _test_windows(text: str) -> list[TestWindow]:
    """As `_windows`, but an end may name a column: -1:completed."""
    ends = [int(end) if re.fullmatch(r"[-+]?\d+", end) else end for end in re.split("[,:]", text)]
    if len(ends) % 2 or not any(isinstance(end, str) and end[:1].isalpha() for end in ends):
        return [*_windows(text)]
    return list(zip(ends[::2], ends[1::2], strict=True))


def _window(text: str) -> Window:
    first, *others = _windows(text)
    if others:
        raise argparse.ArgumentTypeError(f"{text!r} is several windows. Give one, such as -1:1")
    return first


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _tests(text: str) -> list[str]:
    keys = list(TESTS) if text == "all" else _names(text)
    if unknown := [key for key in keys if key not in TESTS]:
        raise argparse.ArgumentTypeError(
            f"{unknown[0]!r} is no test. Choose from: {', '.join(TESTS)}"
        )
    return keys


def _bins(text: str) -> int | list[float] | list[str]:
    try:
        if re.search(r"\d{4}-\d\d", text):
            return _names(text)
        return int(text) if text.isdigit() and text != "0" else [float(x) for x in _names(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} cannot be used. Give a count such as 3, or cut points such as -2.5,2.5"
        ) from None


def _condition(text: str) -> dict[str, Any]:
    column, found, wanted = text.partition("=")
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is no condition. Write it like beta=1:2")
    # A value such as NYSE:IBM has a colon too, but no digits on both sides of it.
    if not re.fullmatch(r"[-+.\de]*:[-+.\de]*", wanted):
        return {column: _names(wanted)}
    ends = pd.Series(wanted.split(":"))
    numbers = pd.to_numeric(ends, errors="coerce")
    return {
        column: tuple(
            end or None if pd.isna(x) else x for end, x in zip(ends, numbers, strict=True)
        )
    }


def _or_none(convert: Callable[[str], Any], nothing: Any = None) -> Callable[[str], Any]:
    @wraps(convert)  # argparse names the function in its errors
    def converted(text: str) -> Any:
        return nothing if text == "none" else convert(text)

    return converted


def _takes(metavar: str, convert: Callable[[str], Any]) -> dict[str, Any]:
    return {"metavar": metavar, "type": convert}


def _named(kind: kinds.Name | kinds.Names) -> str:
    return "COLUMN" if kind.offered.endswith("columns") else "NAME"


# How each kind of option is typed. Where a value may be absent, "none" says so.
_ARGUMENTS: dict[type, Callable[[Any], dict[str, Any]]] = {
    kinds.Choice: lambda kind: {"choices": tuple(kind.labels)},
    kinds.Switch: lambda _: {"action": argparse.BooleanOptionalAction},
    kinds.Count: lambda kind: _takes("N", _or_none(int) if kind.optional else int),
    kinds.Level: lambda _: _takes("P", float),
    kinds.Share: lambda _: _takes("SHARE", float),
    kinds.Text: lambda _: _takes("TEXT", str),
    kinds.TimeOfDay: lambda _: _takes("HH:MM", str),
    kinds.Name: lambda kind: _takes(f"{_named(kind)}|none", _or_none(str)),
    kinds.Names: lambda kind: _takes(f"{_named(kind)},...", _names),
    kinds.Key: lambda kind: {
        "choices": MODELS if kind.registry == "model" else TESTS,
        "metavar": kind.registry.upper(),
    },
    kinds.Keys: lambda _: _takes("TEST,...|all", _tests),
    kinds.Span: lambda _: _takes("A:B", _window),
    kinds.Spans: lambda _: _takes("A:B[,C:D]|none", _or_none(_windows)),
    kinds.SpanList: lambda _: _takes("A:B,...|none", _or_none(_test_windows, ())),
    kinds.Bins: lambda _: _takes("N|CUT,...", _bins),
    kinds.Table: lambda _: _takes("FILE|none", _or_none(str)),
}
_SIGNED = (kinds.Span, kinds.Spans, kinds.SpanList, kinds.Bins)


def _arguments(owner: type) -> dict[str, dict[str, Any]]:
    return {
        name: _ARGUMENTS[type(entry.kind)](entry.kind) | {"help": entry.help.replace("%", "%%")}
        for name, entry in kinds.options_of(owner).items()
    }


SETTINGS, VIEW = _arguments(Settings), _arguments(View)


def _options_of(reader: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(reader).parameters.values()
    return [p.name for p in parameters if p.kind == p.KEYWORD_ONLY and p.name != "progress"]


MARKET_OPTIONS, EVENT_OPTIONS = _options_of(read_market), _options_of(read_events)


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.removeprefix('argument ')}. See evwidgets run --help.")


def parser() -> argparse.ArgumentParser:
    made = _Parser(
        prog="evwidgets run",
        usage=_USAGE,
        description=_DESCRIPTION,
        epilog="\n\n".join([_listing("models", MODELS), _listing("tests", TESTS)]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
        add_help=False,
    )
    add = made.add_argument
    add(
        "files",
        nargs="*",
        default=[],
        metavar="FILE",
        help="the events and then any files of prices or returns; one workbook with both; "
        "or a study file",
    )
    add("-h", "--help", action="store_true", help="show this help")
    add("--sample", choices=SAMPLES, help="a built-in sample, in place of files")
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=f"a file to write; repeat it for more: {' '.join(FORMATS)}",
    )
    add("--figure", choices=get_args(Figure), default="caar", help="what a figure shows")
    add(
        "--include",
        type=lambda text: text.replace(",", " ").split(),
        default=None,
        metavar="PART,...",
        help=f"what goes into a report, by default all of: {', '.join(PARTS)}",
    )
    add("--long", action="store_true", default=False, help="in .csv and .dta, a row per event day")
    add("-q", "--quiet", action="store_true", default=False, help="show no progress")
    for title, options in {"how to estimate": SETTINGS, "what to show": VIEW}.items():
        group = made.add_argument_group(title)
        for option, arguments in options.items():
            group.add_argument(flag(option), **arguments)
    add(
        "--where",
        action="append",
        type=_condition,
        default=[],
        metavar="COLUMN=FROM:TO|VALUE,...",
        help="keep only such events, as in date=2010:2015, beta=1: or 'news=good news'",
    )
    downloads.add_flags(made)
    asked = "Needed only where an error asks for one, or a note shows a wrong inference."
    group = made.add_argument_group("how to read prices and returns", asked)
    for option in MARKET_OPTIONS:
        label = LABELS.get(option, option).lower()
        group.add_argument(flag(option), action="append", metavar="[FILE=]VALUE", help=label)
    group = made.add_argument_group("how to read the events")
    for option in EVENT_OPTIONS:
        label = LABELS.get(option, option).lower()
        group.add_argument(flag(EVENTS_PREFIX + option), metavar="VALUE", help=label)
    return made


def _listing(title: str, registry: Mapping[str, Any]) -> str:
    lines = [
        textwrap.fill(f"  {key:22}{entry.label}. {entry.help}", 100, subsequent_indent=" " * 24)
        for key, entry in registry.items()
    ]
    return "\n".join([f"{title}:", *lines])


def parse(arguments: Sequence[str]) -> dict[str, Any]:
    """Only the flags that were given, so that a study file keeps its other settings."""
    numeric = {flag(name) for name, entry in OPTIONS.items() if isinstance(entry.kind, _SIGNED)}
    joined: list[str] = []
    for argument in arguments:
        # argparse takes "-5:5" for a flag unless it is attached to one. "-5 5" is read alike.
        name, attached, _ = joined[-1].partition("=") if joined else ("", "", "")
        if name in numeric and _NUMBERS.fullmatch(argument):
            joined[-1] += ("," if attached else "=") + argument
        else:
            joined.append(argument)
    return vars(parser().parse_intermixed_args(joined))


def in_flags(message: str, options: Sequence[str], prefix: str = "") -> str:
    """A message written for Python, with `date_order='dmy'` turned into `--date-order dmy`."""

    def spelt(found: re.Match[str]) -> str:
        value = found["quoted"] and shlex.quote(found["quoted"][1:-1])
        return f"{flag(prefix + found['option'])} {value or found['plain'] or ''}".rstrip()

    value = r"""(?:(?P<quoted>'[^']*'|"[^"]*")|(?P<plain>[-\w.]*\w))?"""
    message = re.sub(rf"(?<![\w'-])(?P<option>{'|'.join(options)})={value}", spelt, message)
    return re.sub(
        r"(?<=does not use )\w+(, \w+)*(?=\.)",
        lambda found: ", ".join(map(flag, found[0].split(", "))),
        message,
    )
