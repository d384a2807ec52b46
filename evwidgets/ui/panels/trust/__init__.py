"""The Trust tab: the `State` goes in, and out comes a panel for each check.

Read `advice.py` first.
"""
