"""Can the result be trusted? A `Study` goes in, and checks of it come out.

Read `advice/advise.py` first. `change.py` holds a remedy as data, for Python and the app alike.
"""
