"""The record of reading one file: the options given, the choices made and what was noticed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, TypeAlias, TypeVar

from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.formatting import first_few

T = TypeVar("T")
PerFile: TypeAlias = T | Mapping[str, T] | None
"""An option for all files, or a dict from file names to its value."""

EVERY = "*"
"""As the value of an option: all sheets, or all columns."""

LABELS = {
    "encoding": "Text encoding",
    "sheet": "Sheets",
    "date_column": "Dates in",
    "date_order": "Dates written",
    "time_column": "Times of day in",
    "weeks": "Week 1 is",
    "dated": "A date marks",
    "decimal": "Decimal mark",
    "security_column": "Securities in",
    "security": "Security",
    "value_column": "Values in",
    "values": "Values are",
    "rates": "Interest rates are",
    "duplicates": "Of conflicting rows",
}


@dataclass(frozen=True)
class Choice:
    """How one option was settled. Without alternatives, its value is free text.

    A tuple is any number of the alternatives.
    """

    value: str | tuple[str, ...]
    alternatives: Mapping[str, str]
    why: str


@dataclass
class Reading:
    """Shared by the sheets of a workbook and the members of an archive.

    withheld: options that count as not given, while it is tried which sheets need them.
    alone: whether the options are about one table only.
    """

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    choices: dict[str, Choice] = field(default_factory=dict)
    remarks: dict[tuple[str, str], type[str]] = field(default_factory=dict)
    place: str = ""
    withheld: Sequence[str] = ()
    alone: bool = True

    def __post_init__(self) -> None:
        self.place = self.name

    def given(self, option: str, allowed: Mapping[str, str] | None = None) -> str | None:
        """The caller's value for an option, if there is one for this file."""
        value = self._value(option)
        if value is None:
            return None
        if allowed is not None and str(value) not in allowed:
            raise self.question(f"{option}={value!r} does not apply.", option, allowed)
        return str(value)

    def given_list(self, option: str) -> list[str]:
        value = self._value(option)
        values = value if isinstance(value, list | tuple | set) else [value]
        return [str(each) for each in values if each is not None]

    def _value(self, option: str) -> Any:
        value = None if option in self.withheld else self.options.get(option)
        if isinstance(value, Mapping):
            return next((value[key] for key in value if names_file(key, self.name)), None)
        return value

    def choose(
        self, option: str, value: str | tuple[str, ...], alternatives: Mapping[str, str], why: str
    ) -> None:
        if self.given(option) is not None:
            why = "as you chose"
        self.choices[option] = Choice(value, alternatives, why)

    def note(self, text: str) -> None:
        self.remarks[self.place, text] = str

    def warn(self, text: str) -> None:
        self.remarks[self.place, text] = Caution

    def forget(self, place: str) -> None:
        """Drop what was noticed in a sheet that is not used after all."""
        self.remarks = {said: kind for said, kind in self.remarks.items() if said[0] != place}

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def question(
        self, problem: str, option: str, choices: Mapping[str, str], also: str = ""
    ) -> InputError:
        return Question(f"{self.place}: {problem}", option, choices, also)


class Question(InputError):
    """A problem that one option settles. The app shows `problem` above a control for it.

    also: an option of free text that settles it too.
    """

    def __init__(
        self, problem: str, option: str, choices: Mapping[str, str], also: str = ""
    ) -> None:
        spelled = [
            f"{option}={value!r}" + (f" ({label})" if label != value else "")
            for value, label in list(choices.items())[:10]
        ]
        remedy = " or ".join(spelled) or f"{option}= with its name"
        remedy += f", or {also}= with its name" if also else ""
        super().__init__(f"{problem} Pass {remedy}.", option=option, choices=choices)
        self.problem, self.also = problem, also


class NoTable(InputError):
    """A sheet or archive member without data, which is passed over if another has some."""


def notes_of(*readings: Reading) -> list[str]:
    """What was noticed, said once for all the files or sheets of which it is true."""
    places: dict[tuple[str, type[str]], list[str]] = {}
    for reading in readings:
        for (place, text), kind in reading.remarks.items():
            places.setdefault((text, kind), []).append(place)
    return [kind(f"{first_few(where, 2)}: {text}") for (text, kind), where in places.items()]


def names_file(key: object, name: str) -> bool:
    return PurePath(str(key)).name.casefold() == name.casefold()


def check_file_names(options: Mapping[str, Any], names: list[str]) -> None:
    """A misspelled file name must not leave its option unused."""
    for option, value in options.items():
        for key in value if isinstance(value, Mapping) else ():
            if not any(names_file(key, name) for name in names):
                raise InputError(
                    f"{option}= names the file {str(key)!r}, but the files are {first_few(names)}. "
                    "Use one of those names."
                )
