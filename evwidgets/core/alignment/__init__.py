"""From dates to event time: events and market data go in, and arrays of events x days come out.

Read `placing.py` first, which gives each event its calendar and day 0, then `sample.py`, which is
what a model is given. `holidays.py` and `halts.py` deal with the days on which there is no trade.
"""
