"""Tickers go in; prices, factors and events come out of Yahoo, French's library and the SEC.

Read market.py and edgar.py first. Every request passes through client.py and transport.py.
"""
