"""How much per unit of surprise? Returns and a surprise go in, and marginal returns come out.

Read `event_regression.py` first.
"""
