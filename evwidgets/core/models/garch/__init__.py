"""Regressions with GARCH errors. numba and arch are imported on first use."""
