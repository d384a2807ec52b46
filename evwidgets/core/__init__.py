"""The estimation core. Events and market data go in, and a `Study` comes out.

Read `engine.py` first: it is the one pass from the one to the other. `settings.py` holds what can
be asked for, and `fit.py` what a model returns. The core opens no file and knows no widget.
"""
