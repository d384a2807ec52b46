"""What every layer uses: errors, checks of values, arrays with gaps, and numbers as text.

Nothing here knows what an event study is. Read `errors.py` first.
"""
