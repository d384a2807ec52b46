"""The estimation core: market data, event time, models, tests and diagnostics."""
