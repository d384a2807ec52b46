"""Significance tests: the `Evidence` of one window goes in, and a statistic comes out.

Read `parametric.py` first. There is a file for each family, and importing it registers its tests,
in the order of the menu.
"""

from importlib import import_module

for _module in (
    "parametric",
    "nonparametric",
    "signs_and_ranks",
    "skewness",
    "pseudo_windows",
    "event_variance",
):
    import_module(f"{__name__}.{_module}")
