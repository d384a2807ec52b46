"""Normal-return models. Importing a module registers its models, in the order of the menu."""

from importlib import import_module

for _module in ("basic", "factor", "thin_trading", "garch.models", "matched"):
    import_module(f"{__name__}.{_module}")
