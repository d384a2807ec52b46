"""What drives the reaction? CARs and event columns go in, and coefficients come out.

Read `regress.py` first.
"""
