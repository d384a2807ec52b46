"""A `Study` goes in, and what may be wrong with it comes out, with what to do.

Read `advise.py` first. The checks are in `return_checks.py` and `sample_checks.py`.
"""
