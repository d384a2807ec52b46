"""What a study is given: DataFrames go in, and checked `MarketData` and events come out.

Read `market_data.py` first, then `events.py`. `names.py` finds a series by a typed name.
"""
