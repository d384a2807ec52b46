"""The .evstudy file: what a user made goes in, and comes out again the same.

Read `archive.py` first, then `contents.py`.
"""
