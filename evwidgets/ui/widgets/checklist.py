"""Checkboxes in groups that fold."""

from collections.abc import Iterable, Mapping
from typing import Any

import traitlets
from anywidget import AnyWidget

from evwidgets.ui.widgets.assets import script, style


class Checklist(AnyWidget):
    """``value`` holds the keys that are ticked, in the order of the menu.

    A group is ``{"title": ..., "open": True, "items": [{"key":, "label":, "help":}, ...]}``.
    """

    _esm = script("checklist")
    _css = style("checklist")

    groups = traitlets.Tuple().tag(sync=True)
    value = traitlets.Tuple().tag(sync=True)

    def __init__(
        self, groups: Iterable[Mapping[str, Any]], value: Iterable[str] = (), **traits: Any
    ) -> None:
        super().__init__(groups=tuple(groups), value=tuple(value), **traits)

    def _keys(self) -> list[str]:
        return [item["key"] for group in self.groups for item in group["items"]]

    @traitlets.validate("value")
    def _in_menu_order(self, proposal: Any) -> tuple[str, ...]:
        keys = self._keys()
        if unknown := [key for key in proposal.value if key not in keys]:
            raise traitlets.TraitError(f"{unknown[0]!r} is not on the list.")
        return tuple(key for key in keys if key in proposal.value)

    @traitlets.observe("groups")
    def _forget_removed(self, _: object) -> None:
        self.value = tuple(key for key in self._keys() if key in self.value)
