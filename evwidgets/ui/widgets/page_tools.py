"""What plain HTML on the page needs from JavaScript: Copy on a table, and help on a word."""

from functools import cache

from anywidget import AnyWidget

from evwidgets.ui.widgets.assets import script, style


class _PageTools(AnyWidget):
    _esm = script("clipboard", "page_tools")
    _css = style("quiet")


@cache
def page_tools() -> AnyWidget:
    """One widget serves the whole page, and need not be displayed."""
    return _PageTools()
