"""Cells go in, and values come out: finding the table, numbers, dates and vendors' words.

Read `table.py` first. To support another vendor, add its words to `vocabulary.py`.
"""
