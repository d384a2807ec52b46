"""What surrounds the panels: the `State` goes in, and the header and the tabs come out.

Read `pages.py` first.
"""
