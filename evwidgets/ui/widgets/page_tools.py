"""What the page needs once: its style sheet, Copy on plain tables, and help on words."""

import traitlets
from anywidget import AnyWidget

from evwidgets.ui.widgets.assets import script, style


class PageTools(AnyWidget):
    """One widget serves the whole page, and need not be displayed.

    A copy of `sheet` in each panel would multiply the browser's work on every repaint.
    """

    _esm = script("clipboard", "page_tools")
    _css = style("quiet")

    sheet = traitlets.Unicode().tag(sync=True)
