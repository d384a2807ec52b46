"""The Explain tab: the `State` goes in, and out comes a panel for each question.

Read `drivers.py` first.
"""
