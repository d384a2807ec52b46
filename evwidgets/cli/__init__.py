from evwidgets.cli.commands import main

__all__ = ["main"]
