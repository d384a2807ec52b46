"""Bytes go in, and grids of cells come out: archives, formats and encodings.

Read `sheets.py` first, then `formats.py`.
"""
