"""Files and samples in, market data and event tables out."""
