"""The Events tab: the `State` goes in, and out come the events one by one.

Read `tab.py` first.
"""
