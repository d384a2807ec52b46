"""A heading that can be clicked and typed over."""

from anywidget import AnyWidget
from traitlets import Unicode

from evwidgets.ui.widgets.assets import script, style


class Heading(AnyWidget):
    _esm = script("heading")
    _css = style("heading")

    value = Unicode().tag(sync=True)
    label = Unicode().tag(sync=True)
