"""The `Study`: a fit goes in, and tables and sentences come out.

Read `measurements.py` first, which has the numbers and no wording. `summary.py` puts them into
words, and `study.py` joins the two.
"""
