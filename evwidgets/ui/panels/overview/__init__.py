"""The Overview tab: the `State` goes in, and out come the headline, its charts and its tables.

Read `tab.py` first.
"""
