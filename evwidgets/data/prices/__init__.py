"""Tables of values go in, and `MarketData` comes out.

Read `read.py` first. `table_series.py` makes the series of one table, from the roles of its columns
and their units, and `combine.py` joins several.
"""
