"""Finding a series by the name that a person typed."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from evwidgets.core.support.errors import InputError


def as_name(value: object) -> str:
    """A label as text. Spreadsheets turn the code 2330 into 2330.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip()


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def loosely(name: str) -> str:
    """Without letter case, spaces and leading zeros."""
    return re.sub(r"^0+(?=\d)|(?<=\d)\.0$", "", _folded(name))


class NameIndex:
    """Matches exactly first, then ignoring case and spaces, then leading zeros.

    A name that fits two series equally well matches neither.
    """

    def __init__(self, names: Iterable[str], aliases: Mapping[str, str] | None = None) -> None:
        self._exact = {**(aliases or {}), **{name: name for name in names}}
        self._loose: dict[tuple[object, str], set[str]] = {}
        for spelling, name in self._exact.items():
            for fold in (_folded, loosely):
                self._loose.setdefault((fold, fold(spelling)), set()).add(name)

    def find(self, wanted: object) -> str | None:
        candidates = self._candidates(as_name(wanted))
        return next(iter(candidates)) if len(candidates) == 1 else None

    def explain(self, wanted: object) -> str:
        """Why `find` gives nothing, with the nearest names."""
        name = as_name(wanted)
        if candidates := self._candidates(name):
            return f"{name!r} could be {' or '.join(sorted(candidates))}"
        spellings = {_folded(spelling): spelling for spelling in self._exact}
        nearest = get_close_matches(_folded(name), spellings, n=3, cutoff=0.5)
        hint = f" (nearest: {', '.join(spellings[key] for key in nearest)})" if nearest else ""
        return f"{name!r} is not in the data{hint}"

    def require(self, wanted: object, role: str) -> str:
        if (name := self.find(wanted)) is None:
            raise InputError(
                f"The {role} {self.explain(wanted)}. Choose another series, or add its file."
            )
        return name

    def _candidates(self, name: str) -> set[str]:
        if name in self._exact:
            return {self._exact[name]}
        for fold in (_folded, loosely):
            if found := self._loose.get((fold, fold(name))):
                return found
        return set()


def as_tuple(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """One name or several, without repeats."""
    if names is None:
        return ()
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return tuple(dict.fromkeys(name if isinstance(name, str) else as_name(name) for name in listed))
