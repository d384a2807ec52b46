"""What a study is given: DataFrames go in, and checked `MarketData` and events come out.

Read `market_data.py` first, then `events.py`. `identity.py` finds each event's security, and
`countries.py` its market and factors.
"""
