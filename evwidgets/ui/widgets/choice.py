"""A strip of tabs or pills."""

from collections.abc import Iterable
from typing import Any

import traitlets

from evwidgets.ui.widgets.assets import script, style
from evwidgets.ui.widgets.keyed import OneOf


class Choice(OneOf):
    """One of a few ``options``, given as (label, value). ``label`` names it for screen readers."""

    _esm = script("choice")
    _css = style("choice")

    kind = traitlets.Enum(["tabs", "pills"], "tabs").tag(sync=True)
    label = traitlets.Unicode().tag(sync=True)

    def __init__(
        self, options: Iterable[tuple[str, Any]], value: Any = None, **traits: Any
    ) -> None:
        super().__init__(options=tuple(options), **traits)
        if value is not None:
            self.value = value
