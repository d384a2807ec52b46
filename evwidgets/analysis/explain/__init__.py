"""What lies behind the reaction: a `Study` goes in, and regressions on its events come out.

Each question is a module or a folder. Read `cross_section/regress.py` first.
"""
