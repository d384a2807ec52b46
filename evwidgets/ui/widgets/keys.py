"""Keeps JupyterLab's one-key shortcuts out of the panels."""

from functools import cache

from anywidget import AnyWidget

from evwidgets.ui.widgets.assets import script


class _Keys(AnyWidget):
    _esm = script("keys")


@cache
def keep_keys_in_panels() -> AnyWidget:
    """One widget serves the whole page, and need not be displayed."""
    return _Keys()
