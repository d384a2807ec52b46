"""Market models with GARCH errors: series go in, and fits by maximum likelihood come out.

Read `models.py` first, then `estimate.py`, below which lies the compiled `kernel.py`. numba and
arch are imported on first use.
"""
