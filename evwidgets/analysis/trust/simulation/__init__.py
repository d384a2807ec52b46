"""Brown and Warner's experiments: a design goes in, and each test's rejection rate comes out.

Read `simulate.py` first. Pseudo-events come from `placebo_dates.py` or `generated_market.py`, and
`batch.py` fits and tests them.
"""
