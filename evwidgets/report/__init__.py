"""What is handed over: a `Study` and its analyses go in, and files come out.

Read `export.py` first, then `document.py`, which is what every format says.
"""
