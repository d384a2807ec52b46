"""The panels. `evwidgets.ui` lists the public ones."""

from evwidgets.ui import __getattr__  # noqa: F401
