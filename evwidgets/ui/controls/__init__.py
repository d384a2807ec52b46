"""The numbered steps at the side: the user's choices go in, and requests to the `State` come out.

Read `step.py` first.
"""
