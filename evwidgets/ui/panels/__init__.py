"""The panels. `evwidgets.ui` lists the public ones."""
