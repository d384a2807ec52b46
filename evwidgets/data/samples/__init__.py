"""The built-in samples: a name goes in, and events and market data come out.

Read `catalog.py` first. The real data's origin and terms are in `files/NOTICE`.
"""
