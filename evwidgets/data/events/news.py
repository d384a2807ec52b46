"""Reading a second list of dates: other news that may confound the events."""

import pandas as pd

from evwidgets.core.support.errors import InputError
from evwidgets.data.events.read import read_events
from evwidgets.data.files.sources import Source


def read_news(source: Source) -> pd.DataFrame:
    """As `read_events`, but a list of dates alone concerns all securities."""
    try:
        return read_events(source)
    except InputError as error:
        if error.option != "security":
            raise
    return read_events(source, security="all").drop(columns="security")
