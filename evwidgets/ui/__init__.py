"""The app's panels and controls: a `Study` or a `State` goes in, and widgets come out.

Read `document.py` and `state.py` first, then `panel.py` and `app.py`.
Nothing here computes a statistic.
"""

import lazy_loader

# The names stand in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
