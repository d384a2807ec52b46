"""The figures in the lessons' text, each computed here and set in the words around it.

The lesson `04-one-date` has the module `one_date`. Its `phrases()` returns the phrases in order,
and asserts what the lesson claims without a figure. Read `first_study` first.
"""
