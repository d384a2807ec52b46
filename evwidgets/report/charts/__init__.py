"""Charts as descriptions: layers of numbers go in, and out comes a `Plot`, which the app draws
on the screen and `printing.py` for print.

Read `plot.py` first, then `layers.py`. `overview.py` describes a study's own charts.
"""
