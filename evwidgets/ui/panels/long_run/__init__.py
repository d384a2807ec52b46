"""The Long run tab: the `State` goes in, and out come the returns over months and years.

Read `tab.py` first.
"""
