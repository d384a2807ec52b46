"""The base of every widget that offers options."""

from collections.abc import Hashable
from itertools import count
from typing import Any

import traitlets
from anywidget import AnyWidget


class Keyed(AnyWidget):
    """``options`` are (label, value) pairs. The browser knows each value by a key of its own.

    A key never passes to another value. So a pick that is made while the options change means
    what the user saw, or is dropped if that is no longer on offer.
    """

    options = traitlets.Tuple()
    _entries: Any = traitlets.List().tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        self._known: dict[Hashable, str] = {}
        self._serial = count()
        super().__init__(**traits)

    def _key_of(self, value: Hashable) -> str:
        return self._known.setdefault(value, f"k{next(self._serial)}")

    def _offered(self) -> dict[str, Any]:
        return {self._key_of(value): value for _, value in self.options}

    def _send_entries(self) -> None:
        # A value may be a whole file, which must not be kept once it is withdrawn.
        self._known = {value: key for key, value in self._offered().items()}
        self._entries = [[self._key_of(value), label] for label, value in self.options]


class OneOf(Keyed):
    """New options keep ``value`` if they hold it, and otherwise move it to the first of them."""

    value = traitlets.Any()
    _key = traitlets.Unicode().tag(sync=True)

    @traitlets.validate("value")
    def _check_value(self, proposal: Any) -> Any:
        if proposal.value not in (list(self._offered().values()) or [None]):
            raise traitlets.TraitError(f"{proposal.value!r} is not one of the options.")
        return proposal.value

    @traitlets.observe("options", "value")
    def _show_value(self, _: object) -> None:
        values = list(self._offered().values())
        with self.hold_sync():
            self._send_entries()
            if self.value not in values:
                self.value = values[0] if values else None
            self._key = self._key_of(self.value)

    @traitlets.observe("_key")
    def _take_key(self, _: object) -> None:
        offered = self._offered()
        if self._key in offered:
            self.value = offered[self._key]
        else:
            self._key = self._key_of(self.value)
