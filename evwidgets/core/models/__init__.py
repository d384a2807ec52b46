"""Normal-return models: a `Sample` goes in, and a `Fit` comes out.

Read `basic.py` first. There is a file for each family, and importing it registers its models, in
the order of the menu.
"""

from importlib import import_module

_FROM_OTHER_FIRMS = ("matched", "peer_index", "synthetic", "latent")

for _module in ("basic", "factor", "thin_trading", "garch.models", *_FROM_OTHER_FIRMS):
    import_module(f"{__name__}.{_module}")
