"""A table of values goes in, and a table of events comes out.

Read `read.py` first.
"""
