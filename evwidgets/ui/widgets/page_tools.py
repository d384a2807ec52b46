"""What plain HTML on the page needs from JavaScript: Copy on a table, and help on a word."""

from functools import cache

from anywidget import AnyWidget

from evwidgets.ui.widgets.assets import page_style, script, style


class _PageTools(AnyWidget):
    _esm = script("clipboard", "page_tools")
    # For a part of the app that is shown on its own, without the frame that holds its styles.
    _css = style("quiet") + page_style()


@cache
def page_tools() -> AnyWidget:
    """One widget serves the whole page, and need not be displayed."""
    return _PageTools()
