"""Market models with GARCH errors: series go in, and fits by maximum likelihood come out.

Read `models.py` first, then `estimate.py` and `variants.py`, which reach the compiled `kernel.py`
through `search.py`. numba is imported on first use.
"""
