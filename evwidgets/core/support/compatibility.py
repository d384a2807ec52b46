"""Where the versions of pandas that we support differ."""

import pandas as pd

# The dtype of text with gaps. Under pandas 2, "str" would turn each gap into the word "None".
TEXT: str | type = object if pd.__version__.startswith("2.") else "str"
