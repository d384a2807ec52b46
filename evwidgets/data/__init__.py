"""The readers: files, samples and downloads go in, and `MarketData` and events come out.

A file passes through `files/` and `parsing/`, and then `prices/` or `events/`. Read
`prices/read.py` first. `reading.py` records the choices made on the way, and `assembly.py` puts
together what the app has been given so far.
"""
