"""Checks of a fit: estimation residuals go in, and a row of statistics per event comes out.

Read `residuals.py` first.
"""
