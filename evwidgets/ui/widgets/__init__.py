"""Controls that ipywidgets lacks: plain values go in, and the user's choices come out.

They know nothing of event studies. Read `choice.py` first, with `static/choice.js`.
"""

from evwidgets.ui.widgets.checklist import Checklist
from evwidgets.ui.widgets.choice import Choice
from evwidgets.ui.widgets.copy_text import CopyText
from evwidgets.ui.widgets.download import Download
from evwidgets.ui.widgets.menu import Menu, Several
from evwidgets.ui.widgets.table import DataTable
from evwidgets.ui.widgets.timeline import Timeline, Windows
from evwidgets.ui.widgets.upload import Upload

__all__ = [
    "Checklist",
    "Choice",
    "CopyText",
    "DataTable",
    "Download",
    "Menu",
    "Several",
    "Timeline",
    "Upload",
    "Windows",
]
