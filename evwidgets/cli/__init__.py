"""The `evwidgets` command: flags go in, and files or a served page come out.

Read `commands.py` first.
"""

from evwidgets.cli.commands import main

__all__ = ["main"]
