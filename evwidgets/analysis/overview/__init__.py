"""The reaction by other yardsticks: a `Study` goes in, and money, buy-and-hold returns or
volatility come out.

Read `other_measure.py` first.
"""
