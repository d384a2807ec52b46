"""The Diagnostics tab: the `State` goes in, and out come checks of the residuals.

Read `tab.py` first.
"""
