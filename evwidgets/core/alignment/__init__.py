"""From dates to event time: events and market data go in, and arrays of events x days come out.

Read `event_time.py` first, which places each event on a calendar, then `sample.py`, which is what a
model is given.
"""
