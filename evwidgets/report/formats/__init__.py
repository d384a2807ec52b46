"""How each format writes it: a `Document` goes in, and bytes come out.

There is a module for each format. Read `web_page.py` first.
"""
