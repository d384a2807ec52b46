"""Tickers that the user types go in; a study's events, prices and factors come out.

Read downloader.py first. forms.py and factors.py start a download, and review.py shows one.
"""
