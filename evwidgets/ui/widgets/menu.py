"""Labelled menus. Unlike ipywidgets' Dropdown, they send a key and not a position."""

from typing import Any

import traitlets

from evwidgets.ui.widgets.assets import script
from evwidgets.ui.widgets.keyed import Keyed, OneOf


class _Labelled(Keyed):
    _esm = script("menu")

    description = traitlets.Unicode().tag(sync=True)
    disabled = traitlets.Bool(False).tag(sync=True)


class Menu(_Labelled, OneOf):
    """One of the ``options``, under its ``description``. ``tooltip`` is its line of help."""

    @property
    def label(self) -> str | None:
        """The words of the option that is chosen."""
        return next((label for label, value in self.options if value == self.value), None)


class Several(_Labelled):
    """Any number of options: the menu ticks or unticks one, and its chip removes it."""

    value = traitlets.Tuple()
    _chosen: Any = traitlets.List().tag(sync=True)  # keys and labels, in the order of `value`

    @traitlets.observe("options", "value")
    def _show_value(self, change: Any) -> None:
        labels = {value: label for label, value in self.options}
        with self.hold_sync():
            if change["name"] == "options":
                self._send_entries()
            self._chosen = [[self._key_of(v), labels.get(v, str(v))] for v in self.value]

    @traitlets.observe("_chosen")
    def _take_keys(self, _: object) -> None:
        known: dict[str, Any] = self._offered() | {self._key_of(v): v for v in self.value}
        self.value = tuple(known[key] for key in dict(self._chosen) if key in known)
        self._show_value({"name": "value"})
