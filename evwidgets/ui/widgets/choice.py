"""A strip of tabs or pills."""

from collections.abc import Iterable
from typing import Any

import traitlets
from anywidget import AnyWidget

from evwidgets.ui.widgets.assets import script, style


class Choice(AnyWidget):
    """One of a few ``options``, given as (label, value). ``label`` names it for screen readers.

    New options keep ``value`` if they hold it, and otherwise move it to the first of them.
    """

    _esm = script("choice")
    _css = style("choice")

    options = traitlets.Tuple()
    value = traitlets.Any()
    kind = traitlets.Enum(["tabs", "pills"], "tabs").tag(sync=True)
    label = traitlets.Unicode().tag(sync=True)
    _labels = traitlets.List(traitlets.Unicode()).tag(sync=True)
    _index = traitlets.Int(0).tag(sync=True)

    def __init__(
        self, options: Iterable[tuple[str, Any]], value: Any = None, **traits: Any
    ) -> None:
        super().__init__(options=tuple(options), **traits)
        if value is not None:
            self.value = value

    def _values(self) -> list[Any]:
        return [value for _, value in self.options]

    @traitlets.validate("value")
    def _check_value(self, proposal: Any) -> Any:
        if proposal.value not in (self._values() or [None]):
            raise traitlets.TraitError(f"{proposal.value!r} is not one of the options.")
        return proposal.value

    @traitlets.observe("options", "value")
    def _show_value(self, _: object) -> None:
        values = self._values()
        with self.hold_sync():
            self._labels = [label for label, _ in self.options]
            if self.value not in values:
                self.value = values[0] if values else None
            self._index = values.index(self.value) if values else 0

    @traitlets.observe("_index")
    def _take_index(self, _: object) -> None:
        if self._index < len(self.options):
            self.value = self._values()[self._index]
