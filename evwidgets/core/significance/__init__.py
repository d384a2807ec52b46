"""Significance tests. Importing a module registers its tests, in the order of the menu."""

from importlib import import_module

for _module in ("parametric", "nonparametric"):
    import_module(f"{__name__}.{_module}")
