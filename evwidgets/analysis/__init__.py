"""Further questions: a `Study` goes in, and a `Result` comes out.

There is a folder for each of the app's tabs. Read `registry.py` first, which lists the analyses,
then `result.py`.
"""
